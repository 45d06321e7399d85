// The data flow of Brent and Luk's square systolic array, for Jacobi's method and Kogbetliantz's.
//
//   [D]⇄[ ]⇄[ ]     Cell (i, j) of a Grid(m, m) holds the 2×2 entries where the rows of board i's two players meet
//    ⇅   ⇅   ⇅      the columns of board j's. In a round, each diagonal cell finds its rotations, which travel
//   [ ]⇄[D]⇄[ ]     outwards along its row and column. Every cell applies the two that reach it. Then columns move
//    ⇅   ⇅   ⇅      east and west, and rows north and south, as Ordering::brent_luk says. After 2m - 1 rounds every
//   [ ]⇄[ ]⇄[D]     entry is back where it began, so the layout block_cyclic(Grid(m, m), 2) loads and unloads it.
//
// Links hold one value, and in each step a cell sends to a neighbour at most once. So a send waits only for a receive
// of an earlier step, and a receive only for a cell nearer the diagonal or for a send that opens the same step.
//
// The steps are inlined into the cell, since every return that follows a switch of process is mispredicted.
#pragma once

#include <array>
#include <utility>

#include "tram/netconfig/wiring.hpp"

namespace tram::square_array {

/// The capacity that all the array's links need.
inline constexpr std::size_t link_capacity = 1;

/// A cell's entries, as [row][column]. An entry is a number or a block.
template <class Entry>
using Quad = std::array<std::array<Entry, 2>, 2>;

/// What travels between two cells: one row or column of the matrix's entries, and the same of the vectors'.
template <class Entry>
using Line = std::array<Entry, 4>;

/// Spreads the diagonal cells' rotations. They give theirs; every other cell gets those of its row and its column.
template <class Rotation>
[[gnu::always_inline]] inline void spread_rotations(const Site& site, Links<Rotation>& links, Rotation& of_row,
                                                    Rotation& of_column) {
  const auto pass = [&](Port onwards, const Rotation& rotation) __attribute__((always_inline)) {
    if (links.has(onwards)) links.out(onwards).send(rotation);
  };
  const bool upper = site.row < site.column;
  if (site.row == site.column) {
    for (const Port port : {west, east}) pass(port, of_row);
    for (const Port port : {north, south}) pass(port, of_column);
    return;
  }
  of_row = links.in(upper ? west : east).receive();
  pass(upper ? east : west, of_row);
  of_column = links.in(upper ? south : north).receive();
  pass(upper ? north : south, of_column);
}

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

/// Moves the columns of A and of V to the cells of the next round.
template <class Entry>
[[gnu::always_inline]] inline void move_columns(Links<Line<Entry>>& links, Quad<Entry>& a, Quad<Entry>& v) {
  const auto take = [&](int j) {
    return Line<Entry>{std::move(a[0][j]), std::move(a[1][j]), std::move(v[0][j]), std::move(v[1][j])};
  };
  std::array<Line<Entry>, 2> lines{take(0), take(1)};
  change_seats(links, west, east, lines[0], lines[1]);
  for (int j = 0; j < 2; ++j) {
    for (int i = 0; i < 2; ++i) {
      a[i][j] = std::move(lines[j][i]);
      v[i][j] = std::move(lines[j][2 + i]);
    }
  }
}

/// Moves the rows of A and of Uᴴ to the cells of the next round.
template <class Entry>
[[gnu::always_inline]] inline void move_rows(Links<Line<Entry>>& links, Quad<Entry>& a, Quad<Entry>& uh) {
  const auto take = [&](int i) {
    return Line<Entry>{std::move(a[i][0]), std::move(a[i][1]), std::move(uh[i][0]), std::move(uh[i][1])};
  };
  std::array<Line<Entry>, 2> lines{take(0), take(1)};
  change_seats(links, north, south, lines[0], lines[1]);
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 2; ++j) {
      a[i][j] = std::move(lines[i][j]);
      uh[i][j] = std::move(lines[i][2 + j]);
    }
  }
}

/// Whether `flag` is set in any cell of this row. A row's cells have between them seen every column's rotation, so
/// after a sweep this tells all rows alike whether anything turned.
inline bool any_in_row(Links<bool>& links, bool flag) {
  if (links.has(west)) flag = links.in(west).receive() || flag;
  if (links.has(east)) {
    links.out(east).send(flag);
    flag = links.in(east).receive();
  }
  if (links.has(west)) links.out(west).send(flag);
  return flag;
}

}  // namespace tram::square_array
