#include "home.hpp"

#include <algorithm>
#include <limits>

namespace tram::detail {
namespace {

Process never_waiting;

Request* as_request(Waiter* waiter) {
  return waiter->process == &never_waiting ? static_cast<Request*>(waiter) : nullptr;
}

/// Visits the live waiters, any of which `visit` may remove, and sheds the stale ones. Stops at the first `true`.
template <class Visit>
Waiter* search(WaitQueue& queue, Visit visit) {
  for (Waiter* next = queue.first; next;) {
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

Home::Home(Core& core, const ValueOps& ops, Domain* domain, const ChannelKey& key, std::size_t capacity)
    : ChannelState(core, ops, domain, key, capacity) {
  buffer().prepare();
}

Home::~Home() {
  if (listed_in_) listed_in_->homes_.erase(key());
  buffer().discard();
}

void Home::bind(const ChannelSpec& spec, Scheduler& scheduler) {
  putter_ = spec.capacity > 0 && spec.writers_worker != spec.home ? spec.writers_worker : -1;
  shared_ = spec.ends[sending] > 1 || spec.ends[receiving] > 1;
  // The inline path records nothing, and gives no credit.
  if (!scheduler.environment().tracing && putter_ < 0) core().path = capacity() > 0 ? Path::buffer : Path::rendezvous;
  ChannelState::bind(spec, scheduler);
}

void Home::add_end(Side side) {
  if (ends_[side] > 0) ++ends_[side];
}

void Home::count_drop(Side side) {
  if (ends_[side] > 1 || !bound()) {
    --ends_[side];
  } else if (ends_[side] == 1) {
    close_side(side);
  }
}

void Home::close_side(Side side) {
  ends_[side] = 0;
  core().path = Path::protocol;
  if (side == receiving) {
    if (putter_ >= 0) post(std::exchange(putter_, -1), {}, Kind::closed, sending, 0);
    buffer().discard();
  }
  if (anyone_waits()) settle();
  if (moving_ && !moving_->held_back.empty()) release_held_back();
}

Home::Prospect Home::prospect(Side side) {
  if (closed_for(side)) return Prospect::closed;
  if (capacity() > 0) return buffer().can_serve(side) ? Prospect::ready : Prospect::none;
  if (first_firm(other(side))) return Prospect::ready;
  return queue(other(side)).empty() ? Prospect::none : Prospect::negotiate;
}

bool Home::transfer(End& end, void* value) {
  const Side side = end.kind;
  if (closed_for(side)) return false;
  if (!traced() && !anyone_waits() && buffer().can_serve(side)) {
    if (side == sending) {
      buffer().push(value);
    } else {
      pop_value(core(), ops(), value);
      give_credit();
    }
    return true;
  }
  Scheduler& scheduler = *this_scheduler;
  Process& process = scheduler.current();
  Waiter self = Waiter::of(&process, value);
  queue(side).push(self);
  process.outcome = Outcome::waiting;
  try {
    settle();
  } catch (...) {
    process.outcome = 0;
    self.unlink();
    throw;
  }
  const int outcome = process.outcome == Outcome::waiting ? scheduler.wait(end) : process.outcome;
  if (outcome == 0) return true;
  leave_queue(self);
  return detail::transfer(end, value);  // The channel has closed; this finds out how.
}

void Home::receive(Message message) {
  const Header& header = message.header;
  const Side side = header.flags & receiver_flag ? receiving : sending;
  const bool is_moved = (header.flags & moved_flag) != 0;
  if ((is_moved || static_cast<Kind>(header.kind) == Kind::end_sent) && receive_about_moving(message)) return;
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
      request.is_moved = is_moved;
      take_value(request);
      request.state = Request::firm;  // Only now, in case the value does not decode.
      --negotiators_;
      break;
    }
    case Kind::put:
      if (closed_for(sending)) return transport()->moved_ends().refuse(message);
      if (!buffer().can_serve(sending)) throw_malformed("a value came for a buffer that is full");
      buffer().push(unpack(message).address());
      trace_partner(sending, header.sender);
      break;
    case Kind::watch: add_request(side, header.ticket, Request::unanswered).is_moved = is_moved; break;
    case Kind::accept:
      if (Request* request = find_request(side, header.ticket)) {
        take_value(*request);
        request->state = Request::held;
      } else {
        transport()->moved_ends().refuse(message);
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

void Home::watch(Claim& claim, Side side) {
  if (closed_for(side)) {
    claim.state = Claim::closed;
    return;
  }
  add_request(side, claim.ticket, Request::unanswered).claim = &claim;
  settle();
}

void Home::accept(Claim& claim, Side side) {
  claim.state = Claim::asked;
  Request& request = *find_request(side, claim.ticket);
  request.value = claim.value;
  request.state = Request::held;
  settle();
}

void Home::close_claim(Claim& claim, Side side) {
  if (Request* request = find_request(side, claim.ticket)) {
    remove_request(*request);
    settle();
  }
}

Request& Home::add_request(Side side, std::uint64_t ticket, Request::State state) {
  auto* request = new Request;
  request->process = &never_waiting;
  request->outcome = by_protocol;
  request->ticket = ticket;
  request->state = state;
  if (state != Request::firm) ++negotiators_;
  queue(side).push(*request);
  return *request;
}

Request* Home::find_request(Side side, std::uint64_t ticket) {
  return static_cast<Request*>(search(
      queue(side), [&](Waiter& waiter) { return as_request(&waiter) && as_request(&waiter)->ticket == ticket; }));
}

void Home::remove_request(Request& request) {
  if (request.state != Request::firm) --negotiators_;
  request.unlink();
  delete &request;
}

void Home::remove_requests_of_lost_workers() {
  for (const Side side : {sending, receiving}) {
    each(queue(side), [&](Waiter& waiter) {
      Request* const request = as_request(&waiter);
      if (request && transport()->is_lost(request->worker())) remove_request(*request);
    });
  }
}

Waiter* Home::first_firm(Side side, Waiter* partner) {
  return search(queue(side), [&](Waiter& waiter) {
    return !(as_request(&waiter) && as_request(&waiter)->tentative()) && !(partner && same_owner(waiter, *partner));
  });
}

void Home::settle() {
  match();
  for (const Side side : {sending, receiving}) {
    if (closed_for(side)) finish_all(side, Kind::closed);
  }
  if (negotiators_ == 0) return;
  for (const Side side : {sending, receiving}) refuse_hopeless(side);
  for (const Side side : {sending, receiving}) tell_tentative(side);
}

void Home::match() {
  if (ends_[receiving] == 0) return;
  while (capacity() > 0 ? match_through_buffer() : match_directly()) {
  }
}

bool Home::match_directly() {
  Waiter* receiver = first_firm(receiving);
  if (!receiver) return false;
  Waiter* sender = first_firm(sending, receiver);
  if (!sender) {
    sender = first_firm(sending);
    receiver = sender ? first_firm(receiving, sender) : nullptr;
    if (!receiver) return false;
  }
  measure(core(), sender->value);
  ++core().messages;
  deliver(sender->value, *receiver);
  finish(*sender, sending, Kind::done);
  return true;
}

bool Home::match_through_buffer() {
  if (Waiter* receiver = buffer().can_serve(receiving) ? first_firm(receiving) : nullptr) {
    deliver(buffer().front(), *receiver);
    buffer().pop();
    give_credit();
    return true;
  }
  Waiter* sender = buffer().can_serve(sending) && ends_[sending] > 0 ? first_firm(sending) : nullptr;
  if (!sender) return false;
  buffer().push(sender->value);
  finish(*sender, sending, Kind::done);
  return true;
}

std::uint32_t Home::count_waiting(Side side) {
  std::uint32_t count = 0;
  each(queue(side), [&](Waiter& /*waiter*/) { ++count; });
  return count;
}

void Home::finish_all(Side side, Kind kind) {
  each(queue(side), [&](Waiter& waiter) { finish(waiter, side, kind); });
}

// A deep buffer's credits go back several at a time, and all of them once the reader has caught up.
void Home::give_credit() {
  if (putter_ < 0 || (++credits_ < capacity() / 4 && core().count > 0)) return;
  post(putter_, {}, Kind::taken, sending, std::exchange(credits_, 0), Urgency::idle);
}

void Home::trace_partner(Side side, int worker) const {
  if (traced() && shared_) record(side == sending ? TransferStep::entered : TransferStep::left, worker, {});
}

void Home::deliver(void* value, Waiter& receiver) {
  Message message;
  if (const Request* request = as_request(&receiver); request && !request->claim) {
    pack(message, request->worker(), value, Hold::given);
  } else {
    ops().deliver(value, receiver.value);
  }
  finish(receiver, receiving, Kind::done, std::move(message));
}

void Home::finish(Waiter& waiter, Side side, Kind kind, Message message) {
  Request* request = as_request(&waiter);
  if (traced() && kind == Kind::done) trace_partner(side, request ? request->worker() : this_scheduler->worker());
  if (request) {
    answer(*request, side, kind, std::move(message));
    remove_request(*request);
  } else {
    waiter.unlink();
    this_scheduler->try_wake(*waiter.process, kind == Kind::done ? waiter.outcome : channel_closed);
  }
}

void Home::answer(Request& request, Side side, Kind kind, Message message) {
  if (request.claim) return request.claim->note(kind);
  if (request.is_moved) message.header.flags |= moved_flag;
  // The reader that has taken a value often replies, and then the two can share a frame.
  const bool acknowledgement = kind == Kind::done && side == sending;
  post(request.worker(), std::move(message), kind, side, request.ticket,
       acknowledgement ? Urgency::soon : Urgency::now);
}

// Nothing firm is left to match, so a held request can only hope for a partner that has yet to accept.
void Home::refuse_hopeless(Side side) {
  const Tickets partners(queue(other(side)));
  each(queue(side), [&](Waiter& waiter) {
    Request* request = as_request(&waiter);
    if (request && request->state == Request::held && (capacity() > 0 || partners.highest <= request->ticket)) {
      request->state = Request::unanswered;
      request->parcel.large.reset();
    }
  });
}

void Home::tell_tentative(Side side) {
  const Tickets partners(queue(other(side)));
  const bool ready = prospect(side) == Prospect::ready;
  each(queue(side), [&](Waiter& waiter) {
    Request* request = as_request(&waiter);
    if (!request || !request->tentative() || request->state == Request::invited) return;
    const auto tell = [&](Request::State state, Kind kind) {
      if (std::exchange(request->state, state) != state) answer(*request, side, kind);
    };
    if (ready || (capacity() == 0 && partners.highest > request->ticket)) {
      tell(Request::invited, Kind::invite);
    } else if (capacity() > 0 || partners.lowest >= request->ticket) {
      tell(Request::parked, Kind::parked);
    } else if (request->state == Request::unanswered) {
      tell(Request::pending, Kind::pending);
    }
  });
}

}  // namespace tram::detail
