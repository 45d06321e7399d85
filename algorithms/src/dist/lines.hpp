// Moves single rows into and out of a local block.
#pragma once

#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram::dist {

/// Local row or column numbers, in any order.
using Positions = std::vector<Index>;

/// How many columns ahead to prefetch. The rows lie in different cache lines, which the hardware cannot foresee.
inline constexpr Index prefetch_distance = 2;

/// These rows of A, one below the other.
template <Scalar T>
Matrix<T> take_rows(ConstView<T> a, const Positions& rows) {
  auto taken = Matrix<T>::uninitialized(std::ssize(rows), a.columns());
  for (Index j = 0; j < a.columns(); ++j) {
    const Index ahead = std::min(j + prefetch_distance, a.columns() - 1);
    for (Index k = 0; k < taken.rows(); ++k) {
      __builtin_prefetch(&a(rows[k], ahead));
      taken(k, j) = a(rows[k], j);
    }
  }
  return taken;
}

/// The inverse of take_rows.
template <Scalar T>
void put_rows(ConstView<T> taken, const Positions& rows, View<T> a) {
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index k = 0; k < taken.rows(); ++k) a(rows[k], j) = taken(k, j);
  }
}

}  // namespace tram::dist
