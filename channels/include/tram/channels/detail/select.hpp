// ALT with the types erased: every kind of guard becomes choices, and one routine picks among them.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "tram/channels/detail/core.hpp"

namespace tram::detail {

/// One send or receive that an ALT offers.
struct Choice {
  Waiter waiter;
  End* end;
  std::size_t element;  ///< Within a replicated guard.
  int guard;
  bool reports_close;
};

struct Selection {
  const Choice* choice = nullptr;  ///< Null after a timeout, or if nothing could ever fire.
  bool closed = false;
};

/// Performs exactly one of the choices, or none. `timeout` is null if there is none.
Selection select(std::span<Choice> choices, const Timeout* timeout, bool fair);

/// Gathers the enabled guards of one ALT.
class Offers {
 public:
  explicit Offers(Choice* storage) : first_(storage), end_(storage) {}

  void add(End& end, void* value, std::size_t element, bool reports_close) {
    end_->waiter.value = value;
    end_->end = &end;
    end_->element = element;
    end_->guard = guard;
    end_->reports_close = reports_close;
    ++end_;
  }
  void add(const Timeout& length) {
    if (timeout && timeout->length() <= length.length()) return;
    timeout = &length;
    timeout_guard = guard;
  }
  [[nodiscard]] std::span<Choice> choices() const { return {first_, end_}; }

  int guard = 0;
  const Timeout* timeout = nullptr;
  int timeout_guard = -1;

 private:
  Choice* first_;
  Choice* end_;
};

/// Ends a descriptor's watch before any handler runs. Returns false if its guard was chosen and is no longer ready,
/// since another process got there first.
template <class Guard>
bool settle(Guard& guard, bool chosen) {
  if constexpr (requires { Guard::may_be_stale; }) {
    const auto bell = std::move(guard.bell_);
    return !chosen || bell->confirm();
  } else {
    return true;
  }
}

template <class... Guards>
bool alternate(bool fair, Guards&... guards) {
  constexpr std::size_t on_stack = std::max<std::size_t>(sizeof...(Guards), 8);
  Choice few[on_stack];
  std::unique_ptr<Choice[]> many;
  if (const std::size_t count = (guards.size() + ... + 0); count > on_stack) many.reset(new Choice[count]);
  Offers offers(many ? many.get() : few);
  ((guards.offer(offers), ++offers.guard), ...);

  const Selection selection = select(offers.choices(), offers.timeout, fair);
  const int fired = selection.choice ? selection.choice->guard : offers.timeout_guard;
  int guard = 0;
  if constexpr ((requires { Guards::may_be_stale; } || ...)) {
    bool stands = true;
    ((stands &= settle(guards, guard++ == fired)), ...);
    if (!stands) return alternate(fair, guards...);
    guard = 0;
  }
  ((guard++ == fired ? guards.fire(selection) : void()), ...);
  return fired >= 0;
}

}  // namespace tram::detail
