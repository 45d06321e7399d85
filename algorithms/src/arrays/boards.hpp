// A Tournament on a line of boards, which each have two seats and talk to their neighbours only (Brent, section 6.2).
// Tournament says where each player is in each round; this is how they get there, and the tests compare the two.
//
// Links hold one player, and a board sends at most one each way before it receives, so no send waits in a cycle.
#pragma once

#include <array>
#include <cmath>

#include "tram/algorithms/local/scalar.hpp"
#include "tram/algorithms/tournament.hpp"
#include "tram/netconfig/wiring.hpp"

namespace tram::boards {

/// The capacity that all such links need.
inline constexpr std::size_t link_capacity = 1;

/// Takes a board's two players to their seats for the next round, on a line of boards that runs from `back` to
/// `forward`. First seats move forward and second seats back; the last board's second player stays.
template <class Player>
[[gnu::always_inline]] inline void change_seats(Links<Player>& links, Port back, Port forward, Player& first,
                                                Player& second) {
  const bool has_back = links.has(back);
  if (!links.has(forward)) {
    if (!has_back) return;
    links.out(back).send(std::move(first));
    first = links.in(back).receive();
    return;
  }
  links.out(forward).send(std::move(first));
  if (has_back) {
    links.out(back).send(std::move(second));
    first = links.in(back).receive();
  } else {
    first = std::move(second);
  }
  second = links.in(forward).receive();
}

/// In the odd-even ordering, the line of players slides one seat east after an even round, and back after an odd one.
template <class Player>
void slide(Links<Player>& links, Index round, std::array<Player, 2>& seats) {
  const auto [to, from] = round % 2 == 0 ? std::pair(east, west) : std::pair(west, east);
  Player& leaving = seats[to == east];
  if (links.has(to)) links.out(to).send(std::move(leaving));
  leaving = std::move(seats[to != east]);
  seats[to != east] = links.has(from) ? links.in(from).receive() : Player();
}

/// Player i travels east and plays i + 1, i + 2, ... as it passes them, with player i + 1 close behind. Games that
/// share a player keep the serial order, so the result is that of the serial method. The last board sends the players
/// home along the westward links.
template <class Player, class Play>
void cyclic_by_rows(Links<Player>& links, Index board, std::array<Player, 2>& seats, Play play) {
  const Port onwards = links.has(east) ? east : west;
  const Index visitors = 2 * board;
  std::array<Player, 2> returned;
  const auto outward = [&] {
    for (Index i = 0; i < visitors; ++i) {
      Player visitor = links.in(west).receive();
      for (Player& host : seats) play(visitor, host);
      links.out(onwards).send(std::move(visitor));
    }
    play(seats[0], seats[1]);
    if (onwards == west) return;
    for (Player& player : seats) links.out(east).send(std::move(player));
  };
  const auto homeward = [&] {
    for (Index i = 0; i < visitors; ++i) links.out(west).send(links.in(east).receive());
    for (Player& player : returned) player = links.in(east).receive();
  };
  if (onwards == west) return outward();
  par(outward, homeward);
  seats = std::move(returned);
}

/// The boards that this ordering needs. Player k starts on board k / 2.
inline int count(Ordering ordering, Index players) {
  return static_cast<int>(
      Tournament(ordering == Ordering::cyclic_by_rows ? Ordering::brent_luk : ordering, players).boards());
}

/// One board's part in a sweep. A seat that nobody has holds Player(); play(a, b) returns whether both were there.
template <class Player, class Play>
void sweep(Ordering ordering, Index players, Links<Player>& links, Index board, std::array<Player, 2>& seats,
           Play play) {
  if (ordering == Ordering::cyclic_by_rows) return cyclic_by_rows(links, board, seats, play);
  const bool odd_even = ordering == Ordering::extra_round && players % 2 == 0;
  for (Index round = 0, rounds = Tournament(ordering, players).rounds(); round < rounds; ++round) {
    if (play(seats[0], seats[1]) && odd_even) std::swap(seats[0], seats[1]);
    if (odd_even) {
      slide(links, round, seats);
    } else {
      change_seats(links, west, east, seats[0], seats[1]);
    }
  }
}

/// Whether `flag` is set in any cell of this row. A row's cells have between them seen every column's rotation, so
/// after a sweep this tells all rows alike whether anything was rotated.
inline bool any_in_row(Links<bool>& links, bool flag) {
  if (links.has(west)) flag = links.in(west).receive() || flag;
  if (links.has(east)) {
    links.out(east).send(flag);
    flag = links.in(east).receive();
  }
  if (links.has(west)) links.out(west).send(flag);
  return flag;
}

/// Two columns of this length count as orthogonal if their cosine is within the error of its computation.
inline double orthogonality_tolerance(Index length) {
  return (std::sqrt(static_cast<double>(length)) + 4) * unit_roundoff;
}

/// The fraction of the work to report after a sweep. How many are to come is not known.
inline double fraction_after(int sweeps, int typical) { return sweeps / (sweeps + typical / 2.0); }

}  // namespace tram::boards
