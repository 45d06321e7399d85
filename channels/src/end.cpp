// What the public ends do off the inline path.
#include "barrier_home.hpp"
#include "tram/channels/barrier.hpp"

namespace tram::detail {
namespace {

struct Arrival {};

/// A loop that keeps finding a channel closed must not starve the worker, or it could never be cancelled.
void yield_after_close() {
  const InRuntime in_runtime;
  if (this_scheduler && this_scheduler->in_process()) this_scheduler->yield();
}

template <class Role>
Role& make_local(const ValueOps& ops, std::size_t capacity) {
  Scheduler& own = process_scheduler();
  const std::uint64_t number = own.environment().tracing ? own.next_ticket() : 0;
  const ChannelKey key{.from = static_cast<std::uint32_t>(number >> 32), .to = static_cast<std::uint32_t>(number)};
  Role& channel = ChannelState::make_alone<Role>(ops, key, capacity, Buffer::core_bytes(ops, capacity));
  channel.bind({.capacity = capacity}, own);
  return channel;
}

}  // namespace

std::uint16_t barrier_type() { return type_number<Arrival>; }

void open_local(const ValueOps& ops, std::size_t capacity, End& out, End& in) {
  const InRuntime in_runtime;
  Home& channel = make_local<Home>(ops, capacity);
  channel.attach(out);
  channel.attach(in);
}

bool transfer(End& end, void* value) {
  const InRuntime in_runtime;
  EndAccess::revive(end);
  ChannelState* channel = ChannelState::of(end);
  if (!channel) {
    yield_after_close();
    return false;
  }
  scheduler().check_interrupt();
  // A destructor must be able to learn of a failed network's closed channel without a second exception.
  const auto check = [&] {
    if (ChannelState::of(end) && std::uncaught_exceptions() == 0) ChannelState::of(end)->check_usable();
  };
  if (!channel->bound()) channel->check_usable();
  const Pin pin(*channel);
  const Time start = channel->traced() ? now() : Time{};
  if (channel->transfer(end, value)) {
    if (channel->traced()) channel->trace(end.kind, start);
    return true;
  }
  check();
  if (end.kind == receiving) yield_after_close();
  return false;
}

void leave_queue(Waiter& waiter) {
  waiter.unlink();
  if (waiter.process->outcome == interrupted) this_scheduler->throw_interrupt();
}

void End::drop() noexcept {
  const InRuntime in_runtime;
  std::exchange(core_, nullptr)->state->drop_end(kind);
}

void End::share_into(End& other) const {
  const InRuntime in_runtime;
  EndAccess::revive(*this);
  ChannelState* channel = ChannelState::of(*this);
  if (!channel) throw_closed();
  channel->add_end(kind);
  channel->attach(other);
}

Status End::transfer_for(void* value, Timeout timeout) {
  Choice choice{Waiter::of(nullptr, value), this, 0, 0, true};
  if (!*this) {
    yield_after_close();
    return Status::closed;
  }
  const Selection selection = select({&choice, 1}, &timeout, false);
  if (!selection.choice) return *this ? Status::timeout : Status::closed;
  return selection.closed ? Status::closed : Status::done;
}

void End::throw_closed() const {
  const InRuntime in_runtime;
  const std::string action = kind == sending ? "send on " : "receive from ";
  const ChannelState* channel = ChannelState::of(*this);
  if (!channel) throw Error(ErrorKind::closed, "cannot " + action + "an end that was closed or moved from");
  throw Error(ErrorKind::closed,
              "cannot " + action + channel->name() + ": no " + (kind == sending ? "reader" : "writer") + " is left");
}

std::vector<BlockedOn> blocked_on(const Process& process) {
  std::vector<BlockedOn> result;
  const auto add = [&](const End& end) {
    const ChannelState* channel = ChannelState::of(end);
    if (channel && !channel->closed_for(end.kind)) result.push_back({end.kind, channel->domain(), channel->key()});
  };
  const Blocker::Kind kind = process.blocker->kind;
  if (kind == sending || kind == receiving) add(static_cast<const End&>(*process.blocker));
  if (kind == Blocker::choice) {
    for (const Choice& choice : static_cast<const Alternatives&>(*process.blocker).choices) add(*choice.end);
  }
  return result;
}

}  // namespace tram::detail

namespace tram {

void Barrier::sync() {
  detail::Arrival arrival;
  if (!detail::transfer(*this, &arrival)) throw Error(ErrorKind::closed, "cannot sync on a barrier that is closed");
}

Barrier Barrier::share() const {
  Barrier other;
  share_into(other);
  return other;
}

Barrier barrier() {
  const detail::InRuntime in_runtime;
  Barrier result;
  detail::make_local<detail::BarrierHome>(detail::local_ops<detail::Arrival>, 0).attach(result);
  return result;
}

}  // namespace tram
