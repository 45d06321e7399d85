// A barrier's home. Its members are senders, and all their sends complete once each has one waiting.
#pragma once

#include "home.hpp"

namespace tram::detail {

class BarrierHome final : public Home {
 public:
  using Home::Home;

  void bind(const ChannelSpec& spec, Scheduler& scheduler) override {
    Home::bind(spec, scheduler);
    core().path = Path::protocol;
    leave_out_of_traces();
  }

  void count_drop(Side side) override {
    Home::count_drop(side);
    settle();
  }

 private:
  // Each call follows at most one arrival, so the queue need not be counted every time.
  void match() override {
    if (++arrived_at_most_ < ends_[sending] || ends_[sending] == 0) return;
    arrived_at_most_ = count_waiting(sending);
    if (arrived_at_most_ < ends_[sending]) return;
    arrived_at_most_ = 0;
    finish_all(sending, Kind::done);
  }

  std::uint32_t arrived_at_most_ = 0;
};

}  // namespace tram::detail
