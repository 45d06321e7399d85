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
  std::thread thread([&, process = &own.current()] {
    try {
      call();
    } catch (...) {
      error = std::current_exception();
    }
    {
      const std::lock_guard lock(state.calls_mutex);
      state.calls_finished.push_back(process);
      state.any_call_finished = true;
    }
    own.environment().rouse();
  });
  const Shield shield;
  ++state.calls_started;
  ++state.calls_running;
  own.wait(Blocker{Blocker::call});
  --state.calls_running;
  thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace tram
