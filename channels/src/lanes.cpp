// How a domain makes and frees the transient lanes of meshes. lane_ends.hpp does the same for their ends.
//
// Each worker decides alone, and sends nothing: it frees only a channel that is as good as new, and the next use or
// message makes it again. A home whose buffer is empty has sent all its credits, and a proxy stays until it has them.
#include <algorithm>
#include <tuple>

#include "home.hpp"
#include "proxy.hpp"

namespace tram::detail {
namespace {

struct FreeCore {
  void operator()(Core* core) const noexcept { ::operator delete (core, std::align_val_t{alignof(Core)}); }
};

}  // namespace

// Every reason to keep a lane is here.
bool ChannelState::is_idle() const {
  if (!transient_ || domain_->over_ || has_moved_) return false;
  if (ends_[sending] != 1 || ends_[receiving] != 1) return false;  // Shared or closed.
  if (!queue(sending).empty() || !queue(receiving).empty()) return false;
  return core_->count == 0 && !awaits_credits();
}

ChannelState& Domain::make_lane(const ChannelKey& key, const ValueOps& ops, std::size_t capacity, bool at_home) {
  const std::size_t bytes = Buffer::core_bytes(ops, at_home ? capacity : 0);
  std::unique_ptr<Core, FreeCore> core(new (::operator new (bytes, std::align_val_t{alignof(Core)})) Core);
  std::unique_ptr<ChannelState> lane;
  if (at_home) {
    lane = std::make_unique<Home>(*core, ops, this, key, capacity);
  } else {
    lane = std::make_unique<Proxy>(*core, ops, this, key, capacity);
  }
  lane->make_transient();
  // Being freed must not move a lane to the front of a fair ALT.
  for (const Side side : {sending, receiving}) lane->served(side) = freed_served_;
  channels_.push_back(lane.get());
  if (lanes_until_sweep_ > 0) --lanes_until_sweep_;
  std::ignore = core.release();
  return *lane.release();
}

void Domain::delete_lane(ChannelState* lane) noexcept {
  const std::unique_ptr<Core, FreeCore> core(&lane->core());
  delete lane;
}

void Domain::free_idle_lanes() {
  const auto is_kept = [](const ChannelState* channel) { return channel->is_held() || !channel->is_idle(); };
  // The order of the others stays, since it is the order in which they close.
  const auto kept = std::stable_partition(channels_.begin(), channels_.end(), is_kept) - channels_.begin();
  while (std::ssize(channels_) > kept) {
    ChannelState* const lane = channels_.back();
    ChannelKey route = lane->key();
    route.lane = first_transient_lane;
    ChannelTraffic& total = freed_traffic_[route];
    total.messages += lane->traffic().messages;
    total.bytes += lane->traffic().bytes;
    freed_served_ = std::max({freed_served_, lane->served(sending), lane->served(receiving)});
    named_.erase(lane->key());
    channels_.pop_back();
    delete_lane(lane);
  }
  // A sweep visits every channel, so as many new lanes must pay for the next.
  lanes_until_sweep_ = std::max(lanes_between_sweeps, channels_.size());
}

}  // namespace tram::detail
