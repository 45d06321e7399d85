#include <cxxabi.h>

#include "scheduler_state.hpp"

namespace tram::detail {

constinit thread_local Scheduler* this_scheduler = nullptr;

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
      cold_(std::make_unique<Cold>()) {}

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
  enqueue(self);
  switch_to(self, *loop_);
  check_interrupt();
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

void Scheduler::throw_interrupt() {
  Process& self = *current_;
  if (self.cancelled) throw Cancelled();
  self.interrupt_pending = false;
  std::rethrow_exception(std::exchange(self.error, nullptr));
}

int Scheduler::run_slice(int dispatches) {
  budget_ = dispatches;
  current_ = loop_;
  if (Process& first = choose_next(); &first != loop_) switch_to(*loop_, first);
  return dispatches - budget_;
}

void Scheduler::rotate(int times) {
  for (RunQueue& queue : queues_) {
    for (int left = times; left > 0 && queue.size() > 1; --left) queue.push(queue.pop());
  }
}

Process* Scheduler::peek() const { return has_ready() ? &queues_[queues_[1].empty() ? 0 : 1][0] : nullptr; }

void Scheduler::look_ahead() const {
  constexpr std::ptrdiff_t line = 64;
  constexpr std::ptrdiff_t frame_lines = 5;
  __builtin_prefetch(&queues_[0][far_ahead]);
  const Process& near = queues_[0][far_ahead / 2];
  for (std::ptrdiff_t i = 0; i < frame_lines; ++i) __builtin_prefetch(static_cast<std::byte*>(near.context) + i * line);
  __builtin_prefetch(near.blocker);
}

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
    for (Process* process : cold_->calls_finished) try_wake(*process, 0);
    cold_->calls_finished.clear();
  }
}

bool Scheduler::has_finished_calls() const { return cold_->any_call_finished.load(); }

int Scheduler::calls_running() const { return cold_->calls_running; }

std::uint64_t Scheduler::calls_started() const { return cold_->calls_started; }

int& Scheduler::exceptions_in_transit() const { return cold_->exceptions_in_transit; }

Time Scheduler::next_deadline() const { return cold_->timers.empty() ? Time::max() : cold_->timers.begin()->deadline; }

bool Scheduler::quiet() const { return !has_ready() && cold_->timers.empty() && cold_->calls_running == 0; }

void Scheduler::for_each_process(FunctionRef<void(Process&)> visit) {
  for (Process* process = cold_->processes; process; process = process->next) visit(*process);
}

void Scheduler::trim() { cold_->stacks.trim(); }

void Scheduler::make_room_for_one() {
  for (RunQueue& queue : queues_) queue.reserve(cold_->living + 1);
}

void Scheduler::enlist(Process& process) {
  ++cold_->living;
  process.next = cold_->processes;
  if (process.next) process.next->previous = &process;
  cold_->processes = &process;
}

void Scheduler::delist(Process& process) {
  --cold_->living;
  (process.previous ? process.previous->next : cold_->processes) = process.next;
  if (process.next) process.next->previous = process.previous;
}

}  // namespace tram::detail
