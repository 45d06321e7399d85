// A panel: ω columns of the matrix from the diagonal down, factored by one column of the grid.
#pragma once

#include <vector>

#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {

/// Exchanging two elements that lie in cache lines of their own takes as long as moving this many in a run.
inline constexpr Index scattered_swap = 8;

/// A row of the matrix, by the row of the grid that has it and its position there.
struct Place {
  int owner = 0;
  Index position = 0;
};

struct Move {
  Place from;
  Place to;
};

/// What one row of the grid needs to know of a factored panel.
template <Scalar T>
struct Panel {
  Range k;                    ///< Its columns, and its top rows.
  Index height = 0;           ///< The rows of `factors` that are not padding.
  Matrix<T> factors;          ///< L₁₁ and U₁₁, above this grid row's part of L₂₁.
  std::vector<Index> pivots;  ///< Row k.begin + j was exchanged with row pivots[j], for each j in turn.
  std::vector<Place> rising;  ///< Where those exchanges take each top row from.
  std::vector<Move> sinking;  ///< The top rows that they move down.
  Index zero_pivot = -1;      ///< The first column without a pivot, if any.

  [[nodiscard]] Range top_rows() const { return {0, k.size()}; }
  [[nodiscard]] Range other_rows() const { return {k.size(), height}; }
  [[nodiscard]] View<const T> l21() const { return factors.view().row_range(other_rows()); }
};

/// Brings columns k of A to the grid's column that leads them, and factors them there. The others get an empty panel.
template <Scalar T>
Panel<T> factor_panel(const Processor& self, const Part<T>& a, Range k, bool tournament);

/// Copies to A the factors that this processor holds the place of. It sends nothing.
template <Scalar T>
void store_panel(const Panel<T>& panel, const Part<T>& a);

}  // namespace tram::elimination
