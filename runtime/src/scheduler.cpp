#include <cxxabi.h>

#include "address_sanitizer.hpp"
#include "scheduler_state.hpp"

namespace tram::detail {

[[gnu::tls_model("initial-exec")]] constinit thread_local Scheduler* this_scheduler = nullptr;

Scheduler& scheduler() {
  if (!this_scheduler) throw Error(ErrorKind::input, "processes and channels need a tram::Machine on this thread");
  return *this_scheduler;
}

Scheduler& process_scheduler() {
  if (scheduler().in_process()) return *this_scheduler;
  throw Error(ErrorKind::input,
              "only a process can block, yield or make channels; a Serializer's read cannot, and nor can the "
              "constructor or destructor of a resident value");
}

Scheduler::Scheduler(int worker, Environment& environment, Process& loop)
    : current_(&loop),
      exceptions_(reinterpret_cast<Exceptions*>(abi::__cxa_get_globals())),
      loop_(&loop),
      worker_(worker),
      environment_(&environment),
      cold_(std::make_unique<Cold>()) {
  cold_->exceptions = exceptions_;
  static Exceptions never_none{nullptr, 1};
  if (has_address_sanitizer()) exceptions_ = &never_none;
  cold_->debugger_entry.worker = worker;
  cold_->debugger_entry.processes = &low_.roster().by_number();
  cold_->debugger_entry.current = &current_;
  cold_->debugger_entry.enlist();
}

Scheduler::~Scheduler() { cold_->timers.clear(); }

void Scheduler::try_wake(Process& process, int outcome) {
  if (process.outcome != waiting) return;
  process.outcome = outcome;
  if (&process != current_) enqueue(process);
}

int Scheduler::wait_until(const Blocker& blocker, Time deadline) {
  if (deadline == Time::max()) return wait(blocker);
  Timer timer;
  timer.deadline = deadline;
  timer.process = current_;
  cold_->timers.insert(timer);
  const int outcome = wait(blocker);
  if (timer.is_linked()) cold_->timers.erase(cold_->timers.iterator_to(timer));
  return outcome;
}

void Scheduler::yield() {
  check_interrupt();
  Process& self = *current_;
  self.outcome = 0;
  enqueue_in_any_order(self);
  switch_to(self, *loop_);
  check_interrupt();
}

void Scheduler::suspend() {
  Process& self = *current_;
  high_.push_front(self);
  switch_to(self, *loop_);
}

void Scheduler::cancel(Process& process) {
  process.cancelled = true;
  interrupt(process, nullptr);
}

void Scheduler::interrupt(Process& process, std::exception_ptr error) {
  process.interrupt_pending = true;
  if (!process.error) process.error = std::move(error);
  if (process.shields == 0) try_wake(process, interrupted);
}

// A process that catches Cancelled in a loop can never block again, so it is made to yield, and in time is reported.
// The clock is the real one, since no simulated time passes.
void Scheduler::note_cancelled_again(Process& self) {
  const auto time = std::chrono::steady_clock::now();
  if (self.cancelled_throws == 1) {
    self.cancelled_throws = 2;
    cold_->swallowing_since[&self] = time;
  } else if (self.cancelled_throws == 2 && time - cold_->swallowing_since[&self] >= grace) {
    self.cancelled_throws = 3;
    environment_->record_swallowing(self);
  }
  self.outcome = 0;
  enqueue_in_any_order(self);
  switch_to(self, *loop_);
}

void Scheduler::throw_interrupt() {
  Process& self = *current_;
  if (self.cancelled) {
    if (self.cancelled_throws == 0) {
      self.cancelled_throws = 1;
    } else if (in_process()) {
      note_cancelled_again(self);
    }
    throw Cancelled();
  }
  self.interrupt_pending = false;
  std::rethrow_exception(std::exchange(self.error, nullptr));
}

int Scheduler::run_slice(int dispatches) {
  budget_ = dispatches;
  low_.allow_sweeps(dispatches > 1);
  current_ = loop_;
  if (Process& first = choose_next(); &first != loop_) switch_to(*loop_, first);
  return dispatches - budget_;
}

void Scheduler::rotate(int times) {
  for (int left = times; left > 0 && low_.size() > 1; --left) low_.push(*low_.pop());
  for (int left = times; left > 0 && high_.size() > 1; --left) high_.push(high_.pop());
}

Process* Scheduler::peek() const { return !high_.empty() ? &high_[0] : !low_.empty() ? &low_.peek() : nullptr; }

void Scheduler::poll() {
  if (auto& timers = cold_->timers; !timers.empty()) {
    const Time now = environment_->now();
    while (!timers.empty() && timers.begin()->deadline <= now) {
      try_wake(*timers.begin()->process, timed_out);
      timers.erase(timers.begin());
    }
  }
  if (has_finished_calls()) {
    const std::lock_guard lock(cold_->calls_mutex);
    cold_->any_call_finished = false;
    for (const FunctionRef<void()>* news : cold_->calls_finished) (*news)();
    cold_->calls_finished.clear();
  }
}

Errand::Errand() : next_(this_scheduler->cold_->errands), link_(&this_scheduler->cold_->errands) {
  *link_ = this;
  if (next_) next_->link_ = &next_;
}

Errand::~Errand() {
  *link_ = next_;
  if (next_) next_->link_ = link_;
}

// One errand's step may give another a step to take.
void Scheduler::run_errands() {
  for (bool moved = true; std::exchange(moved, false);) {
    for (Errand* errand = cold_->errands; errand; errand = errand->next_) moved |= errand->advance();
  }
}

void Scheduler::count_call(int change) { cold_->calls_running += change; }

void Scheduler::begin_blocking_call() {
  ++cold_->calls_started;
  count_call(1);
}

void Scheduler::announce(const FunctionRef<void()>& news) {
  {
    const std::lock_guard lock(cold_->calls_mutex);
    cold_->calls_finished.push_back(&news);
    cold_->any_call_finished = true;
  }
  environment_->rouse();
}

bool Scheduler::withdraw(const FunctionRef<void()>& news) {
  const std::lock_guard lock(cold_->calls_mutex);
  return std::erase(cold_->calls_finished, &news) > 0;
}

bool Scheduler::has_finished_calls() const { return cold_->any_call_finished.load(); }

int Scheduler::calls_running() const { return cold_->calls_running; }

std::uint64_t Scheduler::calls_started() const { return cold_->calls_started; }

int& Scheduler::exceptions_in_transit() const { return cold_->exceptions_in_transit; }

Time Scheduler::next_deadline() const { return cold_->timers.empty() ? Time::max() : cold_->timers.begin()->deadline; }

bool Scheduler::quiet() const { return !has_ready() && cold_->timers.empty() && cold_->calls_running == 0; }

void Scheduler::for_each_process(FunctionRef<void(Process&)> visit) { low_.roster().for_each(visit); }

void Scheduler::for_each_timed(FunctionRef<void(const Process&)> visit) const {
  for (const Timer& timer : cold_->timers) visit(*timer.process);
}

void Scheduler::trim() { cold_->stacks.trim(); }

void Scheduler::make_room_for_one() {
  low_.reserve();
  high_.reserve(low_.roster().living() + 1);
}

}  // namespace tram::detail
