#include <unordered_map>

#include "channel_state.hpp"
#include "tram/channels/detail/guards.hpp"

namespace tram::detail {
namespace {

/// When an ALT last served a descriptor, as a channel keeps for itself.
std::uint64_t& last_served(int descriptor, Readiness readiness) {
  thread_local std::unordered_map<std::int64_t, std::uint64_t> tickets;
  return tickets[std::int64_t{descriptor} << 17 | scheduler().worker() << 1 | static_cast<int>(readiness)];
}

}  // namespace

DescriptorBell::DescriptorBell(int descriptor, Readiness readiness) : descriptor_(descriptor), readiness_(readiness) {
  const InRuntime in_runtime;
  if (is_ready(descriptor, readiness)) {
    ring_();
  } else {
    watch_.emplace(descriptor, readiness, ring_);
  }
  // A ticket from the future is one of an earlier machine's.
  const std::uint64_t last = last_served(descriptor, readiness);
  ChannelState::of(ends_.in)->served(receiving) = last < scheduler().next_ticket() ? last : 0;
}

bool DescriptorBell::confirm() {
  const InRuntime in_runtime;
  last_served(descriptor_, readiness_) = scheduler().next_ticket();
  return is_ready(descriptor_, readiness_);
}

}  // namespace tram::detail
