#include "tram/runtime/detail/scheduler.hpp"

namespace tram {

Time now() {
  return detail::this_scheduler ? detail::this_scheduler->environment().now() : std::chrono::steady_clock::now();
}

Time detail::deadline_after(Timeout timeout) {
  const Time start = now();
  return timeout.length() < Time::max() - start ? start + timeout.length() : Time::max();
}

void sleep_for(Timeout length) { sleep_until(detail::deadline_after(length)); }

void sleep_until(Time moment) {
  const detail::InRuntime in_runtime;
  detail::Scheduler& scheduler = detail::process_scheduler();
  if (scheduler.wait_until(detail::Blocker{detail::Blocker::timer}, moment) == detail::interrupted) {
    scheduler.throw_interrupt();
  }
}

}  // namespace tram
