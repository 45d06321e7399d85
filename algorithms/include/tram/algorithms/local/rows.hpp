// Lists of row numbers, and moving such rows into and out of a local block.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram {

namespace detail {
/// How many columns ahead to prefetch. The rows lie in different cache lines, which the hardware cannot foresee.
inline Index prefetch_distance(Index rows) { return 2 + 64 / (rows + 1); }
}  // namespace detail

/// 0, 1, ..., size - 1.
inline std::vector<Index> identity_permutation(Index size) {
  std::vector<Index> indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

/// The indices of the keys in sorted order: ascending, or descending with std::greater. Equal keys stay in order.
template <class Compare = std::less<>>
std::vector<Index> sorted_order(std::span<const double> keys, Compare compare = {}) {
  std::vector<Index> order = identity_permutation(std::ssize(keys));
  std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) { return compare(keys[i], keys[j]); });
  return order;
}

/// These rows of A, one below the other. Bounds are not checked.
template <Scalar T>
Matrix<T> take_rows(ConstView<T> a, std::span<const Index> rows) {
  auto taken = Matrix<T>::uninitialized(std::ssize(rows), a.columns());
  const Index distance = detail::prefetch_distance(taken.rows());
  for (Index j = 0; j < a.columns(); ++j) {
    const Index ahead = std::min(j + distance, a.columns() - 1);
    for (Index k = 0; k < taken.rows(); ++k) {
      __builtin_prefetch(&a(rows[k], ahead));
      taken(k, j) = a(rows[k], j);
    }
  }
  return taken;
}

/// The inverse of take_rows.
template <Scalar T>
void put_rows(ConstView<T> taken, std::span<const Index> rows, View<T> a) {
  const Index distance = detail::prefetch_distance(taken.rows());
  for (Index j = 0; j < a.columns(); ++j) {
    const Index ahead = std::min(j + distance, a.columns() - 1);
    for (Index k = 0; k < taken.rows(); ++k) {
      __builtin_prefetch(&a(rows[k], ahead), 1);
      a(rows[k], j) = taken(k, j);
    }
  }
}

}  // namespace tram
