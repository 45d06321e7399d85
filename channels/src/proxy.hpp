// A channel on a worker that is not its home: its processes send requests out, and get answers in.
#pragma once

#include "channel_state.hpp"

namespace tram::detail {

class Proxy final : public ChannelState {
 public:
  using ChannelState::ChannelState;

  void bind(const ChannelSpec& spec, Scheduler& scheduler) override;
  void add_end(Side side) override { post(home_, {}, Kind::share, side, 0); }
  void count_drop(Side side) override { post(home_, {}, Kind::drop, side, 0); }
  void close_side(Side side) override { ends_[side] = 0; }
  Prospect prospect(Side side) override;
  bool transfer(End& end, void* value) override;
  void watch(Claim& claim, Side side) override;
  void accept(Claim& claim, Side side) override;
  void close_claim(Claim& claim, Side side) override;
  void receive(Message message) override;
  void fail_claims(bool all) override;

 private:
  [[nodiscard]] bool may_put() const { return puts_ && unread_ < capacity() && queue(sending).empty(); }
  [[nodiscard]] bool home_is_near() const { return domain()->transport_->shares_memory(home_); }
  /// Sends a request, which takes the value along if it is a sender's.
  void request(Kind kind, Side side, std::uint64_t ticket, void* value, Hold hold);

  bool puts_ = false;  ///< Whether the channel is buffered, and all its writers are on one worker.
  int home_ = 0;
  std::uint32_t unread_ = 0;  ///< Values sent and not known to have left the buffer.
};

}  // namespace tram::detail
