// The arithmetic of one cell of the chase. It is all in the cache, so it is laid out for whole vectors.
//
//   [╲ 0 ]    The cell's columns are one matrix, with zeros just above D's diagonal and room below E. Loops may start
//   [ D╲ ]    and end at multiples of `cell_margin`, and the vectors that they multiply by are padded with zeros.
//   [ E  ]
#pragma once

#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram::eigen {

inline constexpr Index cell_margin = 8;

template <Scalar T>
class CellSweeper {
 public:
  explicit CellSweeper(Index band);

  /// D = HᴴDH and E = GᴴEH, where G clears the first column of EH. The reflector H has τ in place of its leading 1, and
  /// is replaced by G, which is empty if E is. The cell's stride is at least twice the band, plus the margin.
  void sweep(View<T> cell, std::vector<T>& reflector);

 private:
  /// y_ = L v_ and z_ = Lᴴ x, for the staircase L of the cell that starts at these rows.
  void multiply(View<T> cell, const std::vector<Index>& first, const std::vector<T>& x);

  std::vector<Index> near_diagonal_;
  std::vector<Index> near_e_;
  std::vector<T> v_, w_, u_, ev_, y_, z_;
};

}  // namespace tram::eigen
