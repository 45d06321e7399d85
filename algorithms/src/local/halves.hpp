// One step of the recursion that turns work with a triangle into GEMM.
#pragma once

#include "tram/algorithms/local/blas.hpp"

namespace tram::blas {

/// 0, ..., n - 1 in two parts, divided at a whole vector if they are large.
inline std::pair<Range, Range> halves(Index n) {
  const Index half = n > 16 ? (n / 2 + 7) / 8 * 8 : n / 2;
  return {{0, half}, {half, n}};
}

/// The halves of a triangle A and of the B that op(A) multiplies. The product's first half depends on B₁ alone.
template <Scalar T>
class Halves {
 public:
  Halves(Side side, Uplo uplo, Op op, View<const T> a, View<T> b) : left_(side == Side::left), op_(op) {
    auto [first, second] = halves(a.rows());
    coupling_ = uplo == Uplo::lower ? a(second, first) : a(first, second);
    const bool op_is_lower = (uplo == Uplo::lower) == (op == Op::none);
    if (op_is_lower != left_) std::swap(first, second);
    a1 = a(first, first);
    a2 = a(second, second);
    b1 = left_ ? b.row_range(first) : b.column_range(first);
    b2 = left_ ? b.row_range(second) : b.column_range(second);
  }

  /// B₂ += sign × what B₁ gives to the product's second half.
  void couple(double sign) const {
    if (left_) return gemm<T>(sign, op_, coupling_, Op::none, b1, 1, b2);
    gemm<T>(sign, Op::none, b1, op_, coupling_, 1, b2);
  }

  View<const T> a1, a2;
  View<T> b1, b2;

 private:
  bool left_;
  Op op_;
  View<const T> coupling_;
};

}  // namespace tram::blas
