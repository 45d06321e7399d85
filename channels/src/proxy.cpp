// The side of the protocol that belongs to processes: requests out, answers in.
#include "channel_state.hpp"

namespace tram::detail {

bool ChannelState::may_put() const { return putter >= 0 && unread < capacity && waiting[sending].empty(); }

void ChannelState::put(void* value) {
  Message message;
  pack(message, home, value, Hold::given);
  ++unread;
  post(home, std::move(message), Kind::put, sending, 0);
}

void ChannelState::send_value(Kind kind, Claim& claim, Side side, Hold hold) {
  Message message;
  if (side == sending) pack(message, home, claim.value, hold);
  post(home, std::move(message), kind, side, claim.ticket);
}

bool ChannelState::transfer_by_proxy(End& end, void* value) {
  const Side side = end.kind;
  if (closed_for(side)) return false;
  if (side == sending && may_put()) {
    put(value);
    return true;
  }
  Scheduler& scheduler = *this_scheduler;
  Claim claim{{nullptr, nullptr, &scheduler.current(), value, 0}, scheduler.next_ticket()};
  send_value(Kind::offer, claim, side, domain->transport_->shares_memory(home) ? Hold::lent : Hold::given);
  waiting[side].push(claim);
  ++domain->claims_;
  if (scheduler.wait(end) == interrupted && claim.state == Claim::asked) {
    post(home, {}, Kind::withdraw, side, claim.ticket);
    const Shield shield;
    scheduler.wait(end);
  }
  claim.unlink();
  --domain->claims_;
  if (claim.state == Claim::done) return true;
  scheduler.check_interrupt();
  return false;
}

void ChannelState::watch(Claim& claim, Side side) {
  if (closed_for(side)) {
    claim.state = Claim::closed;
  } else if (home < 0) {
    open_claim_at_home(claim, side);
  } else {
    waiting[side].push(claim);
    post(home, {}, Kind::watch, side, claim.ticket);
  }
  if (home >= 0) ++domain->claims_;
}

void ChannelState::accept(Claim& claim, Side side) {
  claim.state = Claim::asked;
  if (home < 0) return accept_at_home(claim, side);
  send_value(Kind::accept, claim, side, Hold::lent);
}

void ChannelState::close_claim(Claim& claim, Side side) {
  if (home < 0) return close_claim_at_home(claim, side);
  if (claim.next) post(home, {}, Kind::withdraw, side, claim.ticket);
  claim.unlink();
  --domain->claims_;
}

void ChannelState::hear(Message message) {
  const Header& header = message.header;
  const auto kind = static_cast<Kind>(header.kind);
  const Side side = header.flags & receiver_flag ? receiving : sending;
  if (kind == Kind::taken) {
    --unread;
    return;
  }
  if (header.flags & broken_flag) domain->directory_->on_broken();
  if (kind == Kind::closed) ends[other(side)] = ends[sending] = 0;

  Waiter& head = waiting[side].head;
  Waiter* found = head.next;
  while (found != &head && static_cast<Claim*>(found)->ticket != header.ticket) found = found->next;
  if (found == &head) return;  // An ALT that has moved on.
  auto& claim = static_cast<Claim&>(*found);
  if (kind == Kind::done && side == sending) ++unread;
  if (kind == Kind::done && side == receiving) {
    note(claim, Kind::closed);  // This stands if the value does not decode.
    ops->deliver(unpack(message).address(), claim.value);
  }
  note(claim, kind);
}

void ChannelState::note(Claim& claim, Kind kind) {
  switch (kind) {
    case Kind::done: claim.state = Claim::done; break;
    case Kind::closed: claim.state = Claim::closed; break;
    case Kind::withdrawn: claim.state = Claim::withdrawn; break;
    case Kind::invite: claim.state = Claim::invited; break;
    case Kind::pending: claim.state = Claim::pending; break;
    case Kind::parked: claim.state = Claim::parked; break;
    default: throw_malformed("a proxy got a request");
  }
  if (claim.state >= Claim::done) claim.unlink();
  this_scheduler->try_wake(*claim.process, 0);
}

void ChannelState::fail_claims() {
  for (WaitQueue& queue : waiting) {
    while (!queue.empty()) note(static_cast<Claim&>(*queue.head.next), Kind::closed);
  }
}

}  // namespace tram::detail
