// Norms that are put together from the processors' parts.
#pragma once

#include <cmath>

#include "tram/algorithms/grid/operations.hpp"

namespace tram {

/// The 2-norm of two vectors end to end.
inline double join_norms(double x, double y) {
  return x == 0 || y == 0 || std::isnan(x + y) ? x + y : std::hypot(x, y);
}

/// Every processor's entries combined one by one, on processor 0. The others get none.
template <class V, class Combine>
std::vector<V> combine_entries(const Processor& self, std::vector<V> entries, Combine combine) {
  const auto each = [&](std::vector<V> a, const std::vector<V>& b) {
    std::transform(a.begin(), a.end(), b.begin(), a.begin(), combine);
    return a;
  };
  return reduce(self.all, 0, std::move(entries), each).value_or(std::vector<V>());
}

/// It takes a processor's elements block by block, so that they need never all exist at once.
class PartialNorm {
 public:
  PartialNorm(Norm which, const LocalAxis& rows, const LocalAxis& columns);
  /// Takes the block that starts at this local position.
  template <Scalar T>
  void add(Index row, Index column, View<const T> block);
  /// The norm, on every processor. Collective.
  double finish(const Processor& self);

 private:
  Norm which_;
  LocalAxis rows_;
  LocalAxis columns_;
  double value_ = 0;
  Matrix<double> sums_;
};

}  // namespace tram
