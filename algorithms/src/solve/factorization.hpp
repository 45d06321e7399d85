// A matrix factored by any of the methods, seen as something that solves.
#pragma once

#include <functional>
#include <memory>

#include "solve/packed_factors.hpp"
#include "tram/algorithms/solve.hpp"

namespace tram::elimination {

template <Scalar T>
struct Factorization {
  SolveMethod method = SolveMethod::lu;
  Index block = 0;
  Index zero_pivot = -1;                          ///< The first zero on the diagonal of U or R, if any.
  std::shared_ptr<PackedFactors<T>> triangular;   ///< Absent for the orthogonal methods.
  std::function<void(Op, DistMatrix<T>&)> solve;  ///< B = op(A)⁻¹ B, for an op of none or adjoint.
  /// Work that `solve` and `triangular` need done first, but that the first right-hand sides did not.
  std::function<void()> unfinished;
  std::string_view pivoting;  ///< As a report has it.

  void complete() {
    if (unfinished) std::exchange(unfinished, nullptr)();
  }
};

/// Factors A in its own memory. B, in A's layout, may have no columns; unless there is a zero pivot it becomes A⁻¹B.
template <Scalar T>
Factorization<T> factorize(DistMatrix<T> a, DistMatrix<T>& b, const SolveOptions& options);

/// The methods qr and givens, without right-hand sides.
template <Scalar T>
Factorization<T> factorize_orthogonally(SolveMethod method, DistMatrix<T> a, Index block, const Progress& progress);

/// Throws Error unless A is triangular.
template <Scalar T>
Factorization<T> take_as_triangular(DistMatrix<T> a);

/// The first index at which the diagonal is zero, or -1.
template <Scalar T>
Index find_zero_on_diagonal(const DistMatrix<T>& a);

}  // namespace tram::elimination
