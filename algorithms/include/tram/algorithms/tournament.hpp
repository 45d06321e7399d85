// The orders in which Jacobi methods visit pairs of columns, as round-robin tournaments (Brent, section 6.2).
//
// Players are columns, or blocks of them. The games of a round are on different boards, and can be played at once.
// In a sweep, every two players meet exactly once.
#pragma once

#include <string_view>

#include "tram/algorithms/matrix.hpp"

namespace tram {

/// The order of the games in a sweep.
enum class Ordering : unsigned char {
  /// (0, 1), (0, 2), ..., (n - 2, n - 1), on one board.
  cyclic_by_rows,
  /// Brent and Luk's: the fewest rounds, n - 1 for even n and n for odd, on ⌈n/2⌉ boards in a line. Players walk
  /// at most to the next board. Each sweep starts with players 2k and 2k + 1 on board k.
  brent_luk,
  /// The same for odd n. For even n, the odd-even ordering on n/2 + 1 boards: its one extra round makes Jacobi's
  /// method converge without a threshold (Luk and Park). Each sweep reverses the line of players.
  extra_round,
};

/// "cyclic-by-rows", "brent-luk" or "extra-round".
std::string_view to_string(Ordering ordering);
/// The inverse of to_string. Throws Error for any other name.
Ordering parse_ordering(std::string_view name);

/// An empty seat, or the board of a player who has none.
inline constexpr Index nobody = -1;

/// Who sits at a board. A player who faces nobody rests.
struct Game {
  Index first = nobody;
  Index second = nobody;

  /// Whether both seats are taken.
  [[nodiscard]] bool played() const { return first != nobody && second != nobody; }
  friend bool operator==(Game, Game) = default;
};

/// Where a player sits: side 0 is a Game's first seat, and side 1 its second.
struct Seat {
  Index board = nobody;
  int side = 0;

  friend bool operator==(Seat, Seat) = default;
};

/// A schedule for players 0, ..., n - 1. Rounds are counted from 0, and go on through later sweeps.
class Tournament {
 public:
  /// Throws Error unless there are from 1 to 2³¹ players.
  Tournament(Ordering ordering, Index players);

  /// Their number, n.
  [[nodiscard]] Index players() const { return players_; }
  /// The most games that a round has room for.
  [[nodiscard]] Index boards() const;
  /// The rounds in a sweep.
  [[nodiscard]] Index rounds() const;

  /// The players at a board. Throws Error if there is no such round or board.
  [[nodiscard]] Game game(Index round, Index board) const;
  /// A player's seat. Only cyclic_by_rows leaves players without one. Throws Error if there is no such round or player.
  [[nodiscard]] Seat seat(Index round, Index player) const;

 private:
  Ordering ordering_;
  Index players_;
};

}  // namespace tram
