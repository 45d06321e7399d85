// An ALT whose guards are tentative: it watches them all, and accepts one invitation at a time. See protocol.hpp.
#include <algorithm>
#include <set>

#include "channel_state.hpp"

namespace tram::detail {
namespace {

class Negotiation {
 public:
  Negotiation(std::span<Choice> choices, bool fair) : blocker_{{Blocker::choice}, choices} {
    std::vector<Choice*> order;
    std::set<std::pair<ChannelState*, Side>> seen;  // The home knows a guard by its channel, side and ticket.
    for (Choice& choice : choices) {
      ChannelState* channel = ChannelState::of(*choice.end);
      const Side side = choice.end->kind;
      if (!channel) continue;
      if (!channel->bound() || (channel->closed_for(side) && std::uncaught_exceptions() == 0)) channel->check_usable();
      if (channel->closed_for(side) && !choice.reports_close) continue;
      if (seen.emplace(channel, side).second) order.push_back(&choice);
    }
    const auto served = [](const Choice* choice) { return ChannelState::of(*choice->end)->served(choice->end->kind); };
    if (fair) std::stable_sort(order.begin(), order.end(), [&](Choice* a, Choice* b) { return served(a) < served(b); });

    const std::uint64_t ticket = scheduler_.next_ticket();
    guards_.reserve(order.size());
    for (Choice* choice : order) {
      ChannelState& channel = *ChannelState::of(*choice->end);
      const Claim claim{Waiter::of(&scheduler_.current(), choice->waiter.value), ticket};
      guards_.push_back({Pin(channel), choice, choice->end->kind, claim, channel.closed_for(choice->end->kind)});
      channel.watch(guards_.back().claim, guards_.back().side);
    }
  }
  Negotiation(const Negotiation&) = delete;
  Negotiation& operator=(const Negotiation&) = delete;
  ~Negotiation() {
    for (Guard& guard : guards_) guard.channel->close_claim(guard.claim, guard.side);
  }

  std::optional<Selection> run(Time deadline) {
    for (;;) {
      // A guard that has not been answered may yet be ready, and it comes before all that follow it.
      const auto first = std::find_if(guards_.begin(), guards_.end(), [](const Guard& guard) {
        return guard.claim.state != Claim::parked && guard.claim.state != Claim::pending;
      });
      const bool settled = std::all_of(guards_.begin(), guards_.end(),
                                       [](const Guard& guard) { return guard.claim.state == Claim::parked; });
      if (first != guards_.end() && first->claim.state == Claim::closed) {
        if (!first->closed_before) return std::nullopt;
        return Selection{first->choice, true};
      }
      if (first != guards_.end() && first->claim.state == Claim::invited) {
        if (accept(*first)) return Selection{first->choice, false};
        continue;
      }
      const int outcome = scheduler_.wait_until(blocker_, settled ? deadline : Time::max());
      if (outcome == interrupted) return std::nullopt;
      if (outcome == timed_out) return Selection{};
    }
  }

 private:
  struct Guard {
    Pin channel;
    Choice* choice;
    Side side;
    Claim claim;
    bool closed_before;
  };

  bool accept(Guard& guard) {
    const Shield shield;
    guard.channel->accept(guard.claim, guard.side);
    while (guard.claim.state == Claim::asked) scheduler_.wait(blocker_);
    return guard.claim.state == Claim::done;
  }

  Scheduler& scheduler_ = *this_scheduler;
  Alternatives blocker_;
  std::vector<Guard> guards_;
};

}  // namespace

std::optional<Selection> negotiate(std::span<Choice> choices, Time deadline, bool fair) {
  return Negotiation(choices, fair).run(deadline);
}

}  // namespace tram::detail
