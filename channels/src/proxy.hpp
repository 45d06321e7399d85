// A channel on a worker that is not its home: its processes send requests out, and get answers in.
#pragma once

#include "channel_state.hpp"

namespace tram::detail {

class Proxy final : public ChannelState {
 public:
  using ChannelState::ChannelState;
  ~Proxy() override;

  void bind(const ChannelSpec& spec, Scheduler& scheduler) override;
  void add_end(Side side) override { post(home_, {}, Kind::share, side, 0); }
  void count_drop(Side side) override { post(home_, {}, Kind::drop, side, 0, domain() ? Urgency::now : Urgency::soon); }
  void close_side(Side side) override { ends_[side] = 0; }
  Prospect prospect(Side side) override;
  bool transfer(End& end, void* value) override;
  void watch(Claim& claim, Side side) override;
  void accept(Claim& claim, Side side) override;
  void close_claim(Claim& claim, Side side) override;
  void receive(Message message) override;
  void fail_claims(bool all) override;
  [[nodiscard]] bool awaits_credits() const override { return puts_ && unread_ > 0; }

  /// In place of bind, for the proxy of an end that has moved.
  void bind_moved(MovedEnds& ends, const EndTicket& ticket);
  void tell_of_arrival(Side side, int from) { post(home_, {}, Kind::end_arrived, side, from, Urgency::soon); }
  void send_end(MovedEnds& ends, int worker, EndTicket& ticket) override;
  void forget_lost() override;

 private:
  [[nodiscard]] bool may_put() const { return puts_ && unread_ < capacity() && queue(sending).empty(); }
  [[nodiscard]] bool home_is_near() const { return transport()->shares_memory(home_); }
  /// Sends a request, which takes the value along if it is a sender's.
  void request(Kind kind, Side side, Claim& claim, Hold hold);
  void count_remote_bytes(std::size_t bytes) const {
    if (domain()) domain()->remote_bytes_ += bytes;
  }
  void count_claim(int change) const {
    if (domain()) domain()->claims_ += change;
  }

  bool puts_ = false;  ///< Whether the channel is buffered, and all its writers are on one worker.
  int home_ = 0;
  std::uint32_t unread_ = 0;  ///< Values sent and not known to have left the buffer.
};

}  // namespace tram::detail
