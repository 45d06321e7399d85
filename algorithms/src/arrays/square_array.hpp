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

#include "arrays/boards.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::square_array {

/// A cell's entries, as [row][column]. An entry is a number or a block.
template <class Entry>
using Quad = std::array<std::array<Entry, 2>, 2>;

/// What travels between two cells: one row or column of the matrix's entries, and the same of the vectors'.
template <class Entry>
using Movers = std::array<Entry, 4>;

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

/// Moves the columns of A and of V to the cells of the next round.
template <class Entry>
[[gnu::always_inline]] inline void move_columns(Links<Movers<Entry>>& links, Quad<Entry>& a, Quad<Entry>& v) {
  const auto take = [&](int j) {
    return Movers<Entry>{std::move(a[0][j]), std::move(a[1][j]), std::move(v[0][j]), std::move(v[1][j])};
  };
  std::array<Movers<Entry>, 2> movers{take(0), take(1)};
  boards::change_seats(links, west, east, movers[0], movers[1]);
  for (int j = 0; j < 2; ++j) {
    for (int i = 0; i < 2; ++i) {
      a[i][j] = std::move(movers[j][i]);
      v[i][j] = std::move(movers[j][2 + i]);
    }
  }
}

/// Moves the rows of A and of Uᴴ to the cells of the next round.
template <class Entry>
[[gnu::always_inline]] inline void move_rows(Links<Movers<Entry>>& links, Quad<Entry>& a, Quad<Entry>& uh) {
  const auto take = [&](int i) {
    return Movers<Entry>{std::move(a[i][0]), std::move(a[i][1]), std::move(uh[i][0]), std::move(uh[i][1])};
  };
  std::array<Movers<Entry>, 2> movers{take(0), take(1)};
  boards::change_seats(links, north, south, movers[0], movers[1]);
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 2; ++j) {
      a[i][j] = std::move(movers[i][j]);
      uh[i][j] = std::move(movers[i][2 + j]);
    }
  }
}

/// The diagonal cells' values end to end, on processor 0. Those of other cells are ignored.
inline std::vector<double> gather_diagonal(const Processor& self, std::vector<double> values) {
  if (self.site.processor != 0 && self.site.row == self.site.column) self.all.send(0, values);
  for (int k = 1; self.site.processor == 0 && k < self.row.size(); ++k) {
    values = Concatenate{}(std::move(values), self.all.receive<std::vector<double>>(k * self.row.size() + k));
  }
  return values;
}

}  // namespace tram::square_array
