#include <thread>

#include "scheduler_state.hpp"

namespace tram {

Priority set_priority(Priority priority) { return std::exchange(detail::scheduler().current().priority, priority); }

void yield() { detail::process_scheduler().yield(); }

void charge(double flops) {
  if (detail::this_scheduler) detail::this_scheduler->environment().charge(flops);
}

Shield::Shield() { ++detail::scheduler().current().shields; }

Shield::~Shield() { --detail::this_scheduler->current().shields; }

Phase::Phase(const char* name) : name_(name), start_(now()) {}

Phase::~Phase() {
  if (detail::this_scheduler) detail::this_scheduler->environment().record_phase(name_, start_);
}

void detail::run_on_spare_thread(FunctionRef<void()> call) {
  Scheduler& own = process_scheduler();
  own.check_interrupt();
  Scheduler::Cold& state = *own.cold_;
  std::exception_ptr error;
  bool ended = false;
  std::thread thread([&, process = &own.current()] {
    calling_process = process;
    try {
      call();
    } catch (...) {
      error = std::current_exception();
    }
    {
      const std::lock_guard lock(state.calls_mutex);
      state.calls_finished.push_back(process);
      ended = true;
      state.any_call_finished = true;
    }
    own.environment().rouse();
  });
  Process& self = own.current();
  ++state.calls_started;
  ++state.calls_running;
  own.environment().note_call(self, CallStep::began);
  // The call's end may be announced while the process is awake for another reason, so the announcement is withdrawn.
  const auto has_ended = [&] {
    const std::lock_guard lock(state.calls_mutex);
    if (ended) std::erase(state.calls_finished, &self);
    return ended;
  };
  const Blocker blocker{Blocker::call};
  if (own.wait(blocker) == interrupted && !has_ended()) {
    const Shield shield;
    if (own.wait_until(blocker, deadline_after(grace)) == timed_out && !has_ended()) {
      own.environment().note_call(self, CallStep::overdue);
      own.wait(blocker);
    }
  }
  own.environment().note_call(self, CallStep::ended);
  --state.calls_running;
  thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace tram
