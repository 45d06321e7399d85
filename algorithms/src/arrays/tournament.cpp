#include "tram/algorithms/tournament.hpp"

#include <fmt/format.h>

#include <array>

#include "tram/algorithms/names.hpp"
#include "tram/runtime/error.hpp"

namespace tram {
namespace {

constexpr std::array<std::string_view, 3> ordering_names{"cyclic-by-rows", "brent-luk", "extra-round"};
constexpr Index most_players = Index{1} << 31;

/// Brent and Luk's players walk round a loop: up the first seats, and back down the second. The last seat is not on it.
///
///    ┌→ 0 → 2 → 4 → 6
///    └─ 1 ← 3 ← 5 ←─┘ 7
struct Loop {
  Index boards;

  [[nodiscard]] Index length() const { return 2 * boards - 1; }
  /// Seats are numbered 2 × board + side. This is the seat that lies `steps` further on.
  [[nodiscard]] Index walk(Index seat, Index steps) const {
    if (seat == length()) return seat;
    const Index start = seat % 2 == 0 ? seat / 2 : length() - 1 - seat / 2;
    const Index end = (start + steps % length() + length()) % length();
    return end < boards ? 2 * end : 2 * (length() - 1 - end) + 1;
  }
};

/// In the odd-even ordering, neighbours in a line play and change places. So each player walks straight on, and rests
/// for a round to turn at an end. This gives the position `steps` after round `from` of whoever is at `position` then.
Index bounce(Index players, Index position, Index from, Index steps) {
  const Index lap = 2 * players;
  const Index start = position % 2 == from % 2 ? position : lap - 1 - position;
  const Index end = (start + steps % lap + lap) % lap;
  return end < players ? end : lap - 1 - end;
}

/// The k-th pair above the diagonal, row by row.
Game pair_by_rows(Index players, Index k) {
  const auto before = [&](Index row) { return row * (2 * players - row - 1) / 2; };
  Range rows{0, players - 1};
  while (rows.size() > 1) {
    const Index middle = rows.begin + rows.size() / 2;
    rows = before(middle) <= k ? Range{middle, rows.end} : Range{rows.begin, middle};
  }
  return {rows.begin, rows.begin + 1 + k - before(rows.begin)};
}

void require(bool exists, const char* what, Index number) {
  if (!exists) throw Error(ErrorKind::input, fmt::format("the tournament has no {} {}", what, number));
}

}  // namespace

std::string_view to_string(Ordering ordering) { return ordering_names.at(static_cast<std::size_t>(ordering)); }

Ordering parse_ordering(std::string_view name) { return parse_name<Ordering>(ordering_names, name, "ordering"); }

Tournament::Tournament(Ordering ordering, Index players) : ordering_(ordering), players_(players) {
  if (players < 1 || players > most_players) {
    throw Error(ErrorKind::input, fmt::format("a tournament has from 1 to {} players, not {}", most_players, players));
  }
  if (players == 1 || (ordering == Ordering::extra_round && players % 2 == 1)) ordering_ = Ordering::brent_luk;
}

Index Tournament::boards() const {
  if (ordering_ == Ordering::cyclic_by_rows) return 1;
  return ordering_ == Ordering::brent_luk ? (players_ + 1) / 2 : players_ / 2 + 1;
}

Index Tournament::rounds() const {
  if (ordering_ == Ordering::cyclic_by_rows) return players_ * (players_ - 1) / 2;
  return ordering_ == Ordering::brent_luk ? Loop{boards()}.length() : players_;
}

Game Tournament::game(Index round, Index board) const {
  require(round >= 0, "round", round);
  require(board >= 0 && board < boards(), "board", board);
  if (ordering_ == Ordering::cyclic_by_rows) return pair_by_rows(players_, round % rounds());
  const auto player_at = [&](Index seat) {
    if (ordering_ == Ordering::brent_luk) return seat < players_ ? Loop{boards()}.walk(seat, -round) : nobody;
    const Index position = seat - round % 2;
    return position >= 0 && position < players_ ? bounce(players_, position, round, -round) : nobody;
  };
  return {player_at(2 * board), player_at(2 * board + 1)};
}

Seat Tournament::seat(Index round, Index player) const {
  require(round >= 0, "round", round);
  require(player >= 0 && player < players_, "player", player);
  if (ordering_ == Ordering::cyclic_by_rows) {
    const Game only = game(round, 0);
    return player == only.first || player == only.second ? Seat{0, player == only.first ? 0 : 1} : Seat{};
  }
  const Index seat = ordering_ == Ordering::brent_luk ? Loop{boards()}.walk(player, round)
                                                      : bounce(players_, player, 0, round) + round % 2;
  return {seat / 2, static_cast<int>(seat % 2)};
}

}  // namespace tram
