// A wait for other processes of the same worker to change some state.
#pragma once

#include <utility>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {

/// One process at a time may wait. It tests its condition in a loop, since a notice is not kept for later.
class Condition {
 public:
  /// Returns false if the deadline comes first.
  bool wait(Time deadline = Time::max()) {
    const InRuntime in_runtime;
    Scheduler& own = process_scheduler();
    waiter_ = &own.current();
    const int outcome = own.wait_until(Blocker{Blocker::children}, deadline);
    waiter_ = nullptr;
    if (outcome == interrupted) own.throw_interrupt();
    return outcome != timed_out;
  }
  void notify() {
    if (!waiter_) return;
    const InRuntime in_runtime;
    scheduler().try_wake(*waiter_, 0);
  }

 private:
  Process* waiter_ = nullptr;
};

}  // namespace tram::detail
