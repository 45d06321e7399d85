// A home's part in ends that move. end_ledger.hpp has the messages.
#include "home.hpp"

namespace tram::detail {

Home::Moving& Home::moving() {
  if (!moving_) moving_ = std::make_unique<Moving>();
  shared_ = has_moved_ = true;
  if (domain()) domain()->note_moved_end();
  return *moving_;
}

void Home::send_end(MovedEnds& ends, int worker, EndTicket& ticket) {
  if (!domain() && !listed_in_) {
    ensure_key(*ends.scheduler_);
    ends.homes_.emplace(key(), this);
    listed_in_ = &ends;
  }
  ticket.home = ticket.from;
  ticket.is_from_home = 1;
  count_moved(static_cast<Side>(ticket.side), EndLedger::held, worker, 1);
}

void Home::take_end_back(const EndTicket& ticket) {
  const auto side = static_cast<Side>(ticket.side);
  add_end(side);
  count_moved(side, ticket.is_from_home != 0 ? EndLedger::held : ticket.from, ticket.home, -1);
}

bool Home::receive_about_moving(Message& message) {
  const Header& header = message.header;
  const Side side = header.flags & receiver_flag ? receiving : sending;
  const auto kind = static_cast<Kind>(header.kind);
  const auto other_worker = static_cast<int>(header.ticket);
  // The end has come from the worker that puts, whose last values may be still on their way. Its news follows them.
  if (side == sending && putter_ >= 0 && ends_[sending] > 0 && (header.flags & moved_flag) != 0) {
    moving().held_back.push_back(std::move(message));
  } else if (kind == Kind::end_sent) {
    count_moved(side, header.sender, other_worker, 1);
    if (side == sending) putter_ = -1;
    release_held_back();
  } else if (kind == Kind::end_arrived) {
    count_moved(side, EndLedger::held, header.sender, 1);
    count_moved(side, other_worker, header.sender, -1);
  } else if (kind == Kind::share || kind == Kind::drop) {
    count_moved(side, EndLedger::held, header.sender, kind == Kind::share ? 1 : -1);
  } else {
    return false;
  }
  return true;
}

void Home::release_held_back() {
  for (Message& message : std::exchange(moving().held_back, {})) receive(std::move(message));
}

void Home::count_moved(Side side, int from, int to, int change) {
  if (domain() && ends_[side] == 0) return;  // Nothing depends on the count, and the network may have ended.
  if (transport()->is_lost(to) || (from != EndLedger::held && transport()->is_lost(from))) return;
  change_ledger(side, [&](EndLedger& ledger) { ledger.add(from, to, change); });
}

// A local channel lasts for as long as others may name it. A network's lasts as its domain does.
void Home::change_ledger(Side side, FunctionRef<void(EndLedger&)> change) {
  EndLedger& ledger = moving().ledgers[side];
  const bool was_empty = ledger.empty();
  change(ledger);
  if (was_empty && !ledger.empty()) {
    add_end(side);
    if (!domain()) retain();
  } else if (!was_empty && ledger.empty()) {
    count_drop(side);
    if (!domain()) release();
  }
}

void Home::forget_lost() {
  remove_requests_of_lost_workers();
  for (const Side side : {sending, receiving}) {
    change_ledger(side,
                  [&](EndLedger& ledger) { ledger.forget([&](int worker) { return transport()->is_lost(worker); }); });
  }
  settle();
}

void Home::leave_machine() {
  ChannelState::leave_machine();
  for (const Side side : {sending, receiving}) change_ledger(side, [](EndLedger& ledger) { ledger = {}; });
  buffer().discard();
}

}  // namespace tram::detail
