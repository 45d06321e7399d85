// A norm that takes a processor's elements block by block, so that they need never all exist at once.
#pragma once

#include <cmath>

#include "dist/processor.hpp"

namespace tram::dist {

class PartialNorm {
 public:
  /// For a processor with this many local rows and columns.
  PartialNorm(Norm which, Index rows, Index columns);
  /// Takes the block that starts at this local position.
  template <Scalar T>
  void add(Index row, Index column, View<const T> block);
  /// The norm, on every processor. Collective.
  double finish(const Processor& self);

 private:
  /// std::hypot would let an infinity hide a NaN.
  static double hypotenuse(double a, double b) { return std::isnan(a + b) ? a + b : std::hypot(a, b); }

  Norm which_;
  double value_ = 0;
  Matrix<double> sums_;
};

}  // namespace tram::dist
