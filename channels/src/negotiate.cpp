// An ALT whose guards are tentative: it watches them all, and accepts one invitation at a time. See protocol.hpp.
//
// Other ALTs wait for the answer to an invitation, so it is an Errand: if the worker is busy, its stand-in answers.
#include <algorithm>
#include <set>

#include "channel_state.hpp"

namespace tram::detail {
namespace {

class Negotiation final : public Errand {
 public:
  Negotiation(std::span<Choice> choices, bool fair) : blocker_{{Blocker::choice}, choices} {
    process_.outcome = 0;
    std::vector<Choice*> order;
    std::set<std::pair<ChannelState*, Side>> seen;  // The home knows a guard by its channel, side and ticket.
    for (Choice& choice : choices) {
      EndAccess::revive(*choice.end);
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
  ~Negotiation() override {
    if (!decided_) decide(std::nullopt);
  }

  std::optional<Selection> run(Time deadline) {
    for (;;) {
      while (advance()) continue;
      if (error_) std::rethrow_exception(error_);
      if (decided_) return selection_;
      if (accepted_) {
        const Shield shield;
        scheduler_.wait(blocker_);
      } else {
        const auto is_parked = [](const Guard& guard) { return guard.claim.state == Claim::parked; };
        scheduler_.wait_until(blocker_, std::ranges::all_of(guards_, is_parked) ? deadline : Time::max());
      }
    }
  }

  bool advance() noexcept override {
    try {
      return !decided_ && step();
    } catch (...) {
      error_ = std::current_exception();  // The value's Serializer threw.
      return decide(std::nullopt);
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

  bool step() {
    if (accepted_) {
      if (accepted_->claim.state == Claim::asked) return false;
      if (accepted_->claim.state == Claim::done) return decide(Selection{accepted_->choice, false});
      accepted_ = nullptr;
    }
    if (process_.outcome == interrupted) return decide(std::nullopt);
    if (process_.outcome == timed_out) return decide(Selection{});
    // A guard that has not been answered may yet be ready, and it comes before all that follow it.
    const auto first = std::ranges::find_if(guards_, [](const Guard& guard) {
      return guard.claim.state != Claim::parked && guard.claim.state != Claim::pending;
    });
    if (first == guards_.end()) return false;
    if (first->claim.state == Claim::closed)
      return decide(first->closed_before ? std::optional(Selection{first->choice, true}) : std::nullopt);
    if (first->claim.state != Claim::invited) return false;
    accepted_ = &*first;
    first->channel->accept(first->claim, first->side);
    return true;
  }

  /// Ends the ALT, and withdraws its guards. That is always a step, so it returns true.
  bool decide(std::optional<Selection> selection) {
    decided_ = true;
    selection_ = selection;
    for (Guard& guard : guards_) guard.channel->close_claim(guard.claim, guard.side);
    return true;
  }

  Scheduler& scheduler_ = *this_scheduler;
  Process& process_ = scheduler_.current();
  Alternatives blocker_;
  std::vector<Guard> guards_;
  Guard* accepted_ = nullptr;  ///< The one that is held, until its home answers.
  bool decided_ = false;
  std::optional<Selection> selection_;
  std::exception_ptr error_;
};

}  // namespace

std::optional<Selection> negotiate(std::span<Choice> choices, Time deadline, bool fair) {
  return Negotiation(choices, fair).run(deadline);
}

}  // namespace tram::detail
