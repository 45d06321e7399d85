// The default eigensolver as a step inside a network, without checks of its input or its result.
#pragma once

#include <functional>
#include <vector>

#include "dist/processor.hpp"

namespace tram::eigen {

struct Tuning {
  Index block = 0;                       ///< The reduction's panel width; 0 for the default.
  std::function<void(double)> progress;  ///< Told the fraction done now and then, which stays below 1.
};

/// The panel width for a matrix of order n: `asked`, or the default if that is 0.
Index reduction_width(Index asked, Index n);

/// The eigenvalues of a Hermitian A, ascending, on every processor. It is collective, like dist::gemm.
///
/// Only A's lower triangle is read, and all of A is overwritten. Its elements must be finite, and the largest within
/// 2^±450. Unless `v` is null, the eigenvectors go to its columns; it must be distributed as A is, and need not be
/// initialized. The reduction starts from the first column, so a graded matrix should have its large end there.
template <Scalar T>
std::vector<double> solve_hermitian(const dist::Processor& self, const dist::Part<T>& a, const dist::Part<T>* v,
                                    const Tuning& tuning = {});

}  // namespace tram::eigen
