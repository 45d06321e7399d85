// Traffic between nodes is counted here and not at home, since this worker is sure to be still at work on the network.
#include "proxy.hpp"

namespace tram::detail {

void Proxy::bind(const ChannelSpec& spec, Scheduler& scheduler) {
  home_ = spec.home;
  puts_ = spec.capacity > 0 && spec.writers_worker == scheduler.worker();
  ChannelState::bind(spec, scheduler);
  if (key().type == barrier_type()) leave_out_of_traces();
}

Proxy::Prospect Proxy::prospect(Side side) {
  if (closed_for(side)) return Prospect::closed;
  return side == sending && may_put() ? Prospect::ready : Prospect::negotiate;
}

Proxy::~Proxy() {
  if (listed_in_) listed_in_->proxies_.erase({network(), key()});
}

void Proxy::bind_moved(MovedEnds& ends, const EndTicket& ticket) {
  listed_in_ = &ends;
  moved_network_ = ticket.network;
  bind({.capacity = ticket.capacity, .home = ticket.home}, *ends.scheduler_);
  forget_lost();
}

// Once a writer has left, its offers may fill the buffer, so the credits here mean nothing.
void Proxy::send_end(MovedEnds& /*ends*/, int worker, EndTicket& ticket) {
  const auto side = static_cast<Side>(ticket.side);
  if (side == sending) puts_ = false;
  ticket.home = static_cast<std::uint16_t>(home_);
  post(home_, {}, Kind::end_sent, side, worker);
}

void Proxy::forget_lost() {
  if (!transport()->is_lost(home_)) return;
  ends_[sending] = ends_[receiving] = 0;
  fail_claims(true);
}

void Proxy::request(Kind kind, Side side, Claim& claim, Hold hold) {
  Message message;
  if (side == sending) count_remote_bytes(pack(message, home_, claim.value, hold));
  claim.lent_ends = hold == Hold::lent && (message.header.flags & ends_flag) != 0;
  post(home_, std::move(message), kind, side, claim.ticket);
}

bool Proxy::transfer(End& end, void* value) {
  const Side side = end.kind;
  if (closed_for(side)) return false;
  if (side == sending && may_put()) {
    Claim put{Waiter::of(nullptr, value)};
    request(Kind::put, sending, put, Hold::given);
    ++unread_;
    return true;
  }
  Scheduler& scheduler = *this_scheduler;
  Claim claim{Waiter::of(&scheduler.current(), value), scheduler.next_ticket()};
  request(Kind::offer, side, claim, home_is_near() ? Hold::lent : Hold::given);
  queue(side).push(claim);
  count_claim(1);
  if (scheduler.wait(end) == interrupted && claim.state == Claim::asked) {
    post(home_, {}, Kind::withdraw, side, claim.ticket);
    const Shield shield;
    scheduler.wait(end);
  }
  claim.unlink();
  count_claim(-1);
  if (claim.state == Claim::done) return true;
  scheduler.check_interrupt();
  return false;
}

void Proxy::watch(Claim& claim, Side side) {
  if (closed_for(side)) {
    claim.state = Claim::closed;
  } else {
    queue(side).push(claim);
    post(home_, {}, Kind::watch, side, claim.ticket);
  }
  count_claim(1);
}

void Proxy::accept(Claim& claim, Side side) {
  claim.state = Claim::asked;
  request(Kind::accept, side, claim, Hold::lent);
}

void Proxy::close_claim(Claim& claim, Side side) {
  if (claim.queue) post(home_, {}, Kind::withdraw, side, claim.ticket);
  claim.unlink();
  count_claim(-1);
}

void Proxy::receive(Message message) {
  const Header& header = message.header;
  const auto kind = static_cast<Kind>(header.kind);
  const Side side = header.flags & receiver_flag ? receiving : sending;
  if (kind == Kind::taken) {
    unread_ -= header.ticket;
    return;
  }
  if (header.flags & broken_flag && domain()) domain()->directory_->on_broken();
  if (header.flags & unread_flag) ended_unread_ = true;
  if (kind == Kind::closed) ends_[other(side)] = ends_[sending] = 0;

  Waiter* found = queue(side).first;
  while (found && static_cast<Claim*>(found)->ticket != header.ticket) found = found->next;
  if (!found) return transport()->moved_ends().refuse(message);  // An ALT that has moved on.
  auto& claim = static_cast<Claim&>(*found);
  if (kind == Kind::done && side == sending) ++unread_;
  if (kind == Kind::done && claim.lent_ends) ops().use_up(claim.value);
  if (kind == Kind::done && side == receiving) {
    claim.note(Kind::closed);  // This stands if the value does not decode.
    if (!home_is_near())
      count_remote_bytes(message.payload ? Wire::remaining(Wire::reader(message.payload->packet)) : ops().size);
    ops().deliver(unpack(message).address(), claim.value);
  }
  claim.note(kind);
}

void Proxy::fail_claims(bool all) {
  if (!all && home_is_near()) return;
  for (WaitQueue& claims : core().waiting) {
    while (!claims.empty()) static_cast<Claim&>(*claims.first).note(Kind::closed);
  }
}

}  // namespace tram::detail
