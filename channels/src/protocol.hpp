// How channels work between workers. Threads and nodes use the same protocol, so they cannot differ in meaning.
//
// Every channel has a home: the worker of a reader. The home keeps the queues and the buffer, and it alone pairs a
// sender with a receiver. On other workers the channel is a proxy, whose processes send requests to the home.
//
// A queued operation is firm if the home may complete it at any time. A process on the home worker queues firm
// operations directly, even for an ALT, since one wake() settles all its guards at once.
//
//     offer (with the value)  ->       a plain send or receive from elsewhere: firm
//                             <- done | closed
//     withdraw                ->       on cancellation
//                             <- withdrawn, unless done or closed is already on its way
//
// An ALT that has a remote guard, or finds a tentative partner, negotiates. All its guards are tentative, and it is
// committed to at most one at a time:
//
//     watch                   ->
//                             <- invite   a partner is firm, or is tentative with a higher ticket
//                              | pending  there is a partner, which is being invited first
//                              | parked   there is no partner
//     accept (with the value) ->       the guard is now held, which is firm; the ALT waits for the answer
//                             <- done | closed, or one of the three above if the partner has gone
//     withdraw                ->       of every guard that did not fire; needs no answer
//
// The home keeps a guard held only while a partner has a higher ticket, so ALTs that wait for one another form no
// cycle. After an invite it sends nothing but closed until the accept comes, so no answer is ambiguous. An ALT times
// out only when every guard is parked or closed, so a zero timeout still takes a ready value.
//
// None of this needs a process to run. While a worker computes, its stand-in answers as the home, and accepts and
// withdraws for the worker's ALTs.
//
// If all writers of a buffered channel are on one worker, they `put` values without waiting for as long as they
// know of room, and the home sends `taken` with a count of values that have left the buffer. Otherwise they offer.
// A writer that knows of too little room only has to ask, so the home may gather its credits before it sends them.
//
// `share` and `drop` keep the home's count of ends. They come in order from each worker, so the count reaches zero
// only when no end is left. Ends that move between workers are counted apart; see end_ledger.hpp. They never put.
#pragma once

#include <cstdint>

namespace tram::detail {

enum class Kind : std::uint8_t {
  // To the home.
  offer,
  put,
  watch,
  accept,
  withdraw,
  share,
  drop,
  end_sent,     ///< The ticket is the worker that it goes to.
  end_arrived,  ///< The ticket is the worker that it came from.
  // From the home.
  done,
  closed,
  withdrawn,
  invite,
  pending,
  parked,
  taken,  ///< The ticket is the count.
};

enum Flag : std::uint8_t {
  receiver_flag = 1,    ///< The message concerns the receiving side.
  by_address_flag = 2,  ///< Header::small points to the value, whose owner is blocked on this node.
  broken_flag = 4,      ///< With closed: the network was broken off.
  moved_flag = 8,       ///< The message is from or for an end that has moved.
  ends_flag = 16,       ///< The packet ends with the tickets of the ends in the value.
  unread_flag = 32,     ///< With closed: the network has ended, and the buffer still held values.
};

}  // namespace tram::detail
