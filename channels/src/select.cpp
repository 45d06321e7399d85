// ALT among channels that are at home on this worker. Anything else is passed on to negotiate().
#include "channel_state.hpp"

namespace tram::detail {
namespace {

using Prospect = ChannelState::Prospect;

/// The partner, if the channel is a plain rendezvous and a process on this worker is first in its queue.
Waiter* waiting_partner(ChannelState& channel, Side side) {
  WaitQueue& partners = channel.waiting[other(side)];
  if (!channel.direct || partners.empty()) return nullptr;
  return partners.head.next->process->outcome == waiting ? partners.head.next : nullptr;
}

Prospect prospect(ChannelState& channel, Side side) {
  if (channel.direct && channel.waiting[other(side)].empty()) return Prospect::none;
  if (waiting_partner(channel, side)) return Prospect::ready;
  const Prospect result = channel.bound ? channel.prospect(side) : Prospect::closed;
  if (result == Prospect::closed && (!channel.bound || std::uncaught_exceptions() == 0)) channel.check_usable();
  return result;
}

struct Survey {
  Choice* best = nullptr;
  Prospect prospect = Prospect::none;
  bool any_open = false;
};

/// Finds the first choice, in order of priority or of fairness, that could go ahead.
Survey survey(std::span<Choice> choices, bool fair) {
  Survey result;
  std::uint64_t oldest = 0;
  for (Choice& choice : choices) {
    ChannelState* channel = ChannelState::of(*choice.end);
    const Side side = choice.end->kind;
    if (!channel || (result.best && channel->served[side] >= oldest)) continue;
    const Prospect found = prospect(*channel, side);
    result.any_open |= found == Prospect::none;
    if (found == Prospect::none || (found == Prospect::closed && !choice.reports_close)) continue;
    result.best = &choice;
    result.prospect = found;
    oldest = channel->served[side];
    if (!fair) break;
  }
  return result;
}

/// The choice is ready, so this does not block.
void perform(Scheduler& scheduler, Choice& choice) {
  ChannelState& channel = *ChannelState::of(*choice.end);
  const Side side = choice.end->kind;
  Waiter* partner = waiting_partner(channel, side);
  if (!partner) {
    transfer(*choice.end, choice.waiter.value);
    return;
  }
  void* value = side == sending ? choice.waiter.value : partner->value;
  if (channel.ops->measured) measure(channel, value);
  channel.ops->deliver(value, side == sending ? partner->value : choice.waiter.value);
  ++channel.messages;
  channel.waiting[other(side)].pop(*partner);
  scheduler.wake(*partner->process, partner->outcome);
}

/// Queues every open choice, and waits for the first partner.
int wait_for_partner(Scheduler& scheduler, std::span<Choice> choices, Time deadline) {
  int index = 0;
  for (Choice& choice : choices) {
    choice.waiter.next = nullptr;
    choice.waiter.process = &scheduler.current();
    choice.waiter.outcome = index++;
    ChannelState* channel = ChannelState::of(*choice.end);
    if (channel && (channel->direct || !channel->closed_for(choice.end->kind))) {
      channel->waiting[choice.end->kind].push_quickly(choice.waiter);
    }
  }
  const int outcome = scheduler.wait_until(Alternatives{{Blocker::choice}, choices}, deadline);
  for (Choice& choice : choices) choice.waiter.unlink();
  return outcome;
}

Selection traced(Selection selection, Time start) {
  const ChannelState* channel =
      selection.choice && !selection.closed ? ChannelState::of(*selection.choice->end) : nullptr;
  if (channel && channel->traced) channel->trace(selection.choice->end->kind, start);
  return selection;
}

Selection choose(Scheduler& scheduler, std::span<Choice> choices, const Timeout* timeout, bool fair) {
  std::optional<Time> deadline;
  const auto find_deadline = [&] {
    if (!deadline) deadline = timeout ? deadline_after(*timeout) : Time::max();
    return *deadline;
  };
  for (;;) {
    if (scheduler.current().interrupt_pending) scheduler.check_interrupt();
    const Survey found = survey(choices, fair);
    if (found.prospect == Prospect::ready) {
      perform(scheduler, *found.best);
      return {found.best, false};
    }
    if (found.prospect == Prospect::closed) {
      scheduler.yield();  // A loop that keeps finding the close must not starve the worker.
      return {found.best, true};
    }
    const Time start = scheduler.environment().tracing ? now() : Time{};
    if (found.prospect == Prospect::negotiate) {
      if (const auto selection = negotiate(choices, find_deadline(), fair)) return traced(*selection, start);
      continue;
    }
    if (timeout ? timeout->length().count() == 0 : !found.any_open) {
      scheduler.yield();  // Nor must a loop that polls, or that has nothing left to wait for.
      return {};
    }
    const int outcome = wait_for_partner(scheduler, choices, find_deadline());
    if (outcome >= 0) return traced({&choices[outcome], false}, start);
    if (outcome == timed_out) return {};
  }
}

}  // namespace

Selection select(std::span<Choice> choices, const Timeout* timeout, bool fair) {
  Scheduler& own = this_scheduler ? *this_scheduler : scheduler();
  const Selection selection = choose(own, choices, timeout, fair);
  if (fair && selection.choice) {
    const End& end = *selection.choice->end;
    if (ChannelState* channel = ChannelState::of(end)) channel->served[end.kind] = own.next_ticket();
  }
  return selection;
}

}  // namespace tram::detail
