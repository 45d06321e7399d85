// Time as processes see it: real on a real machine, virtual in a simulation.
#pragma once

#include <chrono>

namespace tram {

/// A length of time. Any std::chrono duration converts to it; one too long to count means for ever.
class Timeout {
 public:
  template <class Rep, class Period>
  constexpr Timeout(std::chrono::duration<Rep, Period> length) {
    const long double exact = std::chrono::duration<long double, std::nano>(length).count();
    if (exact <= 0) return;
    length_ = exact < 9e18L ? std::chrono::nanoseconds(static_cast<long long>(exact)) : std::chrono::nanoseconds::max();
  }
  /// Never negative, and the largest count for ever.
  [[nodiscard]] constexpr std::chrono::nanoseconds length() const { return length_; }

 private:
  std::chrono::nanoseconds length_{0};
};

/// A moment on a worker's clock. Clocks of different hosts have different origins.
using Time = std::chrono::time_point<std::chrono::steady_clock, std::chrono::nanoseconds>;

/// The calling worker's clock.
Time now();
/// Blocks the calling process, and no other, for at least this long.
void sleep_for(Timeout length);
/// Blocks the calling process until now() reaches `moment`.
void sleep_until(Time moment);

}  // namespace tram
