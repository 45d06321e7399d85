// Applies the chase's reflectors to a strip of columns that is stored by rows, as ELPA does (Marek and others).
//
//   ╲╲╲╲     One cell's reflectors from a few successive sweeps make a thin parallelogram V. It is applied as I − VTVᴴ
//    ╲╲╲╲    in two passes over its rows, with VᴴZ in registers. A wider one, as GEMM would need, is a third zeros.
#pragma once

#include "tram/algorithms/local/blas.hpp"

namespace tram::eigen {

template <Scalar T>
class Parallelograms {
 public:
  /// The elements in a row of a strip.
  static constexpr Index strip_width = 256 / sizeof(T);

  /// One processor's reflectors for one batch, as ChaseLog has them.
  explicit Parallelograms(ConstView<T> reflectors);

  /// The rows from its first cell to the cell after its last.
  [[nodiscard]] Index height() const { return cells_ * band_; }
  /// The arithmetic for each column of a strip.
  [[nodiscard]] double flops() const { return 4 * flop_weight<T> * static_cast<double>(v_.size() + t_.size()); }

  /// Applies the cells in turn to the strip of Z that starts at the first cell's row, and has this many rows.
  void apply(T* strip, Index rows) const;

 private:
  Index band_;
  Index cells_;
  Matrix<T> v_;  // Each Vᵀ, side by side.
  Matrix<T> t_;
};

}  // namespace tram::eigen
