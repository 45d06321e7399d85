// Triangular factors that share one matrix: solves and products with them.
#pragma once

#include <vector>

#include "tram/algorithms/solve.hpp"

namespace tram::elimination {

/// PA = LU with a unit L, or, if `hermitian`, A = LLᴴ with L in the lower triangle.
template <Scalar T>
struct PackedFactors {
  DistMatrix<T> packed;
  bool hermitian = false;
  std::vector<Index> permutation;  ///< Row i of PA is row permutation[i] of A. Empty if P = I.

  /// B = op(A)⁻¹ B, for an op of none or adjoint and a B on the same grid.
  void solve(Op op, DistMatrix<T>& b) const;
  /// PᵀLUX or LLᴴX, which would be AX but for rounding, for an X of a few columns.
  [[nodiscard]] DistMatrix<T> times(const DistMatrix<T>& x) const;
  /// A⁻¹, for a square A without a zero pivot.
  [[nodiscard]] DistMatrix<T> inverse() const;
  /// The same A's determinant.
  [[nodiscard]] LogDeterminant<T> log_determinant() const;
};

}  // namespace tram::elimination
