// A channel's home: the queues, the buffer, and the pairing of senders with receivers.
#include <algorithm>
#include <limits>

#include "channel_state.hpp"

namespace tram::detail {
namespace {

Process never_waiting;

Request* as_request(Waiter* waiter) {
  return waiter->process == &never_waiting ? static_cast<Request*>(waiter) : nullptr;
}

/// Visits the live waiters, any of which `visit` may remove, and sheds the stale ones. Stops at the first `true`.
template <class Visit>
Waiter* search(WaitQueue& queue, Visit visit) {
  for (Waiter* next = queue.head.next; next != &queue.head;) {
    Waiter* waiter = std::exchange(next, next->next);
    if (!as_request(waiter) && waiter->process->outcome != waiting) {
      waiter->unlink();
    } else if (visit(*waiter)) {
      return waiter;
    }
  }
  return nullptr;
}

template <class Visit>
void each(WaitQueue& queue, Visit visit) {
  search(queue, [&](Waiter& waiter) {
    visit(waiter);
    return false;
  });
}

/// The lowest and highest tickets among the tentative requests of a queue.
struct Tickets {
  explicit Tickets(WaitQueue& queue) {
    each(queue, [&](Waiter& waiter) {
      if (const Request* request = as_request(&waiter); request && request->tentative()) {
        lowest = std::min(lowest, request->ticket);
        highest = std::max(highest, request->ticket);
      }
    });
  }
  std::uint64_t lowest = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t highest = 0;
};

/// One ALT may have guards on both ends of a channel.
bool same_owner(Waiter& a, Waiter& b) {
  return a.process == b.process && (!as_request(&a) || as_request(&a)->ticket == as_request(&b)->ticket);
}

}  // namespace

bool ChannelState::closed_for(Side side) const {
  if (barrier) return ends[sending] == 0;
  if (ends[receiving] == 0) return true;
  return ends[sending] == 0 && (side == sending || buffered() == 0);
}

ChannelState::Prospect ChannelState::prospect(Side side) {
  if (closed_for(side)) return Prospect::closed;
  if (home >= 0) return side == sending && may_put() ? Prospect::ready : Prospect::negotiate;
  if (capacity > 0)
    return (side == sending ? buffered() < capacity : buffered() > 0) ? Prospect::ready : Prospect::none;
  if (first_firm(other(side))) return Prospect::ready;
  return waiting[other(side)].empty() ? Prospect::none : Prospect::negotiate;
}

/// The short way, when the buffer alone can serve and nobody needs to be told.
bool ChannelState::use_buffer(Side side, void* value) {
  if (traced || !waiting[sending].empty() || !waiting[receiving].empty()) return false;
  if (side == sending ? buffered() >= capacity : buffer.empty()) return false;
  if (side == sending) {
    push(wrap(value));
  } else {
    ops->deliver(buffer.front().address(), value);
    pop();
  }
  return true;
}

bool ChannelState::transfer_at_home(End& end, void* value) {
  if (closed_for(end.kind)) return false;
  if (use_buffer(end.kind, value)) return true;
  Scheduler& scheduler = *this_scheduler;
  Process& process = scheduler.current();
  Waiter self{nullptr, nullptr, &process, value, 0};
  waiting[end.kind].push(self);
  process.outcome = Outcome::waiting;
  try {
    settle();
  } catch (...) {
    process.outcome = 0;
    self.unlink();
    throw;
  }
  const int outcome = process.outcome == Outcome::waiting ? scheduler.wait(end) : process.outcome;
  return outcome == 0 || resume_transfer(end, self);
}

void ChannelState::serve(Message message) {
  const Header& header = message.header;
  const Side side = header.flags & receiver_flag ? receiving : sending;
  const auto take_value = [&](Request& request) {
    if (side == receiving) return;
    if (header.flags & by_address_flag) {
      std::memcpy(&request.value, header.small.data(), sizeof request.value);
    } else {
      request.parcel = unpack(message);
      request.value = request.parcel.address();
    }
  };
  switch (static_cast<Kind>(header.kind)) {
    case Kind::offer: {
      Request& request = add_request(side, header.ticket, Request::unanswered);
      take_value(request);
      request.state = Request::firm;  // Only now, in case the value does not decode.
      --negotiators;
      break;
    }
    case Kind::put:
      if (closed_for(sending)) break;
      push(unpack(message));
      trace_turn(sending, header.sender);
      break;
    case Kind::watch: add_request(side, header.ticket, Request::unanswered); break;
    case Kind::accept:
      if (Request* request = find_request(side, header.ticket)) {
        take_value(*request);
        request->state = Request::held;
      }
      break;
    case Kind::withdraw:
      if (Request* request = find_request(side, header.ticket)) {
        if (request->state == Request::firm) answer(*request, side, Kind::withdrawn);
        remove_request(*request);
      }
      break;
    case Kind::share: return add_end(side);
    case Kind::drop: return count_drop(side);
    default: throw_malformed("a channel's home got an answer");
  }
  settle();
}

void ChannelState::open_claim_at_home(Claim& claim, Side side) {
  add_request(side, claim.ticket, Request::unanswered).claim = &claim;
  settle();
}

void ChannelState::accept_at_home(Claim& claim, Side side) {
  Request& request = *find_request(side, claim.ticket);
  request.value = claim.value;
  request.state = Request::held;
  settle();
}

void ChannelState::close_claim_at_home(Claim& claim, Side side) {
  if (Request* request = find_request(side, claim.ticket)) {
    remove_request(*request);
    settle();
  }
}

Request& ChannelState::add_request(Side side, std::uint64_t ticket, Request::State state) {
  auto* request = new Request;
  request->process = &never_waiting;
  request->outcome = by_protocol;
  request->ticket = ticket;
  request->state = state;
  if (state != Request::firm) ++negotiators;
  waiting[side].push(*request);
  return *request;
}

Request* ChannelState::find_request(Side side, std::uint64_t ticket) {
  return static_cast<Request*>(search(
      waiting[side], [&](Waiter& waiter) { return as_request(&waiter) && as_request(&waiter)->ticket == ticket; }));
}

void ChannelState::remove_request(Request& request) {
  if (request.state != Request::firm) --negotiators;
  request.unlink();
  delete &request;
}

Waiter* ChannelState::first_firm(Side side, Waiter* partner) {
  return search(waiting[side], [&](Waiter& waiter) {
    return !(as_request(&waiter) && as_request(&waiter)->tentative()) && !(partner && same_owner(waiter, *partner));
  });
}

void ChannelState::settle() {
  if (barrier) {
    release_barrier();
  } else if (ends[receiving] > 0) {
    while (capacity > 0 ? match_through_buffer() : match_directly()) {
    }
  }
  for (const Side side : {sending, receiving}) {
    if (closed_for(side)) each(waiting[side], [&](Waiter& waiter) { finish(waiter, side, Kind::closed); });
  }
  if (negotiators == 0) return;
  for (const Side side : {sending, receiving}) refuse_hopeless(side);
  for (const Side side : {sending, receiving}) tell_tentative(side);
}

bool ChannelState::match_directly() {
  Waiter* receiver = first_firm(receiving);
  if (!receiver) return false;
  Waiter* sender = first_firm(sending, receiver);
  if (!sender) {
    sender = first_firm(sending);
    receiver = sender ? first_firm(receiving, sender) : nullptr;
    if (!receiver) return false;
  }
  count(sender->value);
  deliver(sender->value, *receiver);
  finish(*sender, sending, Kind::done);
  return true;
}

bool ChannelState::match_through_buffer() {
  if (Waiter* receiver = buffered() > 0 ? first_firm(receiving) : nullptr) {
    deliver(buffer.front().address(), *receiver);
    pop();
    return true;
  }
  Waiter* sender = buffered() < capacity && ends[sending] > 0 ? first_firm(sending) : nullptr;
  if (!sender) return false;
  Request* request = as_request(sender);
  push(request && request->parcel.large ? std::move(request->parcel) : wrap(sender->value));
  finish(*sender, sending, Kind::done);
  return true;
}

void ChannelState::release_barrier() {
  std::uint32_t arrived = 0;
  each(waiting[sending], [&](Waiter& /*waiter*/) { ++arrived; });
  if (arrived < ends[sending] || ends[sending] == 0) return;
  each(waiting[sending], [&](Waiter& waiter) { finish(waiter, sending, Kind::done); });
}

void ChannelState::push(Parcel parcel) {
  count(parcel.address());
  if (buffer.full()) buffer.set_capacity(std::max<std::size_t>(2 * buffered(), 1));
  buffer.push_back(std::move(parcel));
}

void ChannelState::pop() {
  buffer.pop_front();
  if (putter >= 0) post(putter, {}, Kind::taken, sending, 0, Urgency::idle);
}

void ChannelState::count(const void* value) {
  ++messages;
  if (ops->measured) measure(*this, value);
}

void ChannelState::deliver(void* value, Waiter& receiver) {
  Message message;
  if (const Request* request = as_request(&receiver); request && !request->claim) {
    pack(message, request->worker(), value, Hold::given);
  } else {
    ops->deliver(value, receiver.value);
  }
  finish(receiver, receiving, Kind::done, std::move(message));
}

void ChannelState::finish(Waiter& waiter, Side side, Kind kind, Message message) {
  Request* request = as_request(&waiter);
  if (traced && kind == Kind::done) trace_turn(side, request ? request->worker() : this_scheduler->worker());
  if (request) {
    answer(*request, side, kind, std::move(message));
    remove_request(*request);
  } else {
    waiter.unlink();
    this_scheduler->try_wake(*waiter.process, kind == Kind::done ? waiter.outcome : channel_closed);
  }
}

void ChannelState::answer(Request& request, Side side, Kind kind, Message message) {
  if (request.claim) return note(*request.claim, kind);
  // The reader that has taken a value often replies, and then the two can share a frame.
  const bool acknowledgement = kind == Kind::done && side == sending;
  post(request.worker(), std::move(message), kind, side, request.ticket,
       acknowledgement ? Urgency::soon : Urgency::now);
}

// Nothing firm is left to match, so a held request can only hope for a partner that has yet to accept.
void ChannelState::refuse_hopeless(Side side) {
  const Tickets partners(waiting[other(side)]);
  each(waiting[side], [&](Waiter& waiter) {
    Request* request = as_request(&waiter);
    if (request && request->state == Request::held && (capacity > 0 || partners.highest <= request->ticket)) {
      request->state = Request::unanswered;
      request->parcel.large.reset();
    }
  });
}

void ChannelState::tell_tentative(Side side) {
  const Tickets partners(waiting[other(side)]);
  const bool ready = prospect(side) == Prospect::ready;
  each(waiting[side], [&](Waiter& waiter) {
    Request* request = as_request(&waiter);
    if (!request || !request->tentative() || request->state == Request::invited) return;
    const auto tell = [&](Request::State state, Kind kind) {
      if (std::exchange(request->state, state) != state) answer(*request, side, kind);
    };
    if (ready || (capacity == 0 && partners.highest > request->ticket)) {
      tell(Request::invited, Kind::invite);
    } else if (capacity > 0 || partners.lowest >= request->ticket) {
      tell(Request::parked, Kind::parked);
    } else if (request->state == Request::unanswered) {
      tell(Request::pending, Kind::pending);
    }
  });
}

}  // namespace tram::detail
