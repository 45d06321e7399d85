#include <thread>

#include "scheduler_state.hpp"

namespace tram {

Priority set_priority(Priority priority) { return std::exchange(detail::scheduler().current().priority, priority); }

void yield() {
  const detail::InRuntime in_runtime;
  detail::process_scheduler().yield();
}

void charge(double flops) { detail::charge_work({flops}); }

void detail::charge_work(const Work& work) {
  if (this_scheduler) this_scheduler->environment().charge(work);
}

Shield::Shield() {
  const detail::InRuntime in_runtime;
  ++detail::scheduler().current().shields;
}

Shield::~Shield() {
  const detail::InRuntime in_runtime;
  --detail::this_scheduler->current().shields;
}

Phase::Phase(const char* name) : name_(name), start_(now()) {}

Phase::~Phase() {
  if (detail::this_scheduler) detail::this_scheduler->environment().record_phase(name_, start_);
}

void detail::run_on_spare_thread(FunctionRef<void()> call) {
  const InRuntime in_runtime;
  Scheduler& own = process_scheduler();
  own.check_interrupt();
  std::exception_ptr error;
  Process& self = own.current();
  bool ended = false;
  const auto wake = [&] {
    ended = true;
    own.try_wake(self, 0);
  };
  const FunctionRef<void()> news(wake);
  std::thread thread([&] {
    calling_process = &self;
    try {
      call();
    } catch (...) {
      error = std::current_exception();
    }
    own.announce(news);
  });
  own.begin_blocking_call();
  own.environment().record_call(self, CallStep::began);
  // The call's end may be announced while the process is awake for another reason, so the announcement is withdrawn.
  const auto has_ended = [&] { return ended || own.withdraw(news); };
  const Blocker blocker{Blocker::call};
  if (own.wait(blocker) == interrupted && !has_ended()) {
    const Shield shield;
    if (own.wait_until(blocker, deadline_after(grace)) == timed_out && !has_ended()) {
      own.environment().record_call(self, CallStep::overdue);
      own.wait(blocker);
    }
  }
  own.environment().record_call(self, CallStep::ended);
  own.count_call(-1);
  thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace tram
