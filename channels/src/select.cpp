// ALT among channels that are at home on this worker. Anything else is passed on to negotiate().
#include "channel_state.hpp"

namespace tram::detail {
namespace {

using Prospect = ChannelState::Prospect;

[[gnu::noinline]] Prospect prospect_by_protocol(ChannelState& channel, Side side) {
  const Prospect result = channel.bound() ? channel.prospect(side) : Prospect::closed;
  if (result == Prospect::closed && (!channel.bound() || std::uncaught_exceptions() == 0)) channel.check_usable();
  return result;
}

Prospect prospect(Core& core, Side side) {
  if (core.path != Path::protocol) {
    if (side == sending ? core.count < core.room || core.grows : core.count > 0) return Prospect::ready;
    const Waiter* partner = core.waiting[other(side)].first;
    if (!partner) return Prospect::none;
    if (partner->process->outcome == waiting) return Prospect::ready;
  }
  return prospect_by_protocol(*core.state, side);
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
    if (!EndAccess::core(*choice.end)) EndAccess::revive(*choice.end);
    Core* core = EndAccess::core(*choice.end);
    const Side side = choice.end->kind;
    if (!core || (result.best && core->state->served(side) >= oldest)) continue;
    const Prospect found = prospect(*core, side);
    result.any_open |= found == Prospect::none;
    if (found == Prospect::none || (found == Prospect::closed && !choice.reports_close)) continue;
    result.best = &choice;
    result.prospect = found;
    if (!fair) break;
    oldest = core->state->served(side);
  }
  return result;
}

/// The choice is ready, so this does not block.
void perform(Scheduler& scheduler, Choice& choice) {
  Core& core = *EndAccess::core(*choice.end);
  void* const value = choice.waiter.value;
  if (core.path != Path::protocol) {
    const ValueOps& ops = core.state->ops();
    const Attempt result = choice.end->kind == sending ? attempt<sending>(scheduler, core, ops, value)
                                                       : attempt<receiving>(scheduler, core, ops, value);
    if (result == Attempt::done) return;
  }
  transfer(*choice.end, value);
}

/// Queues every open choice, and waits for the first partner.
int wait_for_partner(Scheduler& scheduler, std::span<Choice> choices, Time deadline) {
  int index = 0;
  for (Choice& choice : choices) {
    choice.waiter.queue = nullptr;
    choice.waiter.process = &scheduler.current();
    choice.waiter.outcome = index++;
    Core* core = EndAccess::core(*choice.end);
    if (core && (core->path != Path::protocol || !core->state->closed_for(choice.end->kind))) {
      core->waiting[choice.end->kind].push(choice.waiter);
    }
  }
  const Alternatives blocker{{Blocker::choice}, choices};
  const int outcome = deadline == Time::max() ? scheduler.wait(blocker) : scheduler.wait_until(blocker, deadline);
  for (Choice& choice : choices) choice.waiter.unlink();
  return outcome;
}

Selection traced(Scheduler& scheduler, Selection selection, Time start) {
  if (!scheduler.environment().tracing) return selection;
  if (!selection.choice || selection.closed) return selection;
  EndAccess::revive(*selection.choice->end);  // Its lane may have been freed before this process ran again.
  const ChannelState* channel = ChannelState::of(*selection.choice->end);
  if (channel && channel->traced()) channel->trace(selection.choice->end->kind, start);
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
      if (const auto selection = negotiate(choices, find_deadline(), fair)) return traced(scheduler, *selection, start);
      continue;
    }
    if (timeout ? timeout->length().count() == 0 : !found.any_open) {
      scheduler.yield();  // Nor must a loop that polls, or that has nothing left to wait for.
      return {};
    }
    const int outcome = wait_for_partner(scheduler, choices, find_deadline());
    if (outcome >= 0) return traced(scheduler, {&choices[outcome], false}, start);
    if (outcome == timed_out) return {};
  }
}

}  // namespace

// Every return that follows a switch is mispredicted, so the wait is inlined all the way.
[[gnu::flatten]] Selection select(std::span<Choice> choices, const Timeout* timeout, bool fair) {
  const InRuntime in_runtime;
  Scheduler& own = this_scheduler ? *this_scheduler : scheduler();
  const Selection selection = choose(own, choices, timeout, fair);
  if (fair && selection.choice) {
    const End& end = *selection.choice->end;
    EndAccess::revive(end);
    if (ChannelState* channel = ChannelState::of(end)) channel->served(end.kind) = own.next_ticket();
  }
  return selection;
}

}  // namespace tram::detail
