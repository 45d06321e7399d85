// The three methods, and what they share.
//
// Each takes a finite m×n matrix with m ≥ n ≥ 1, whose largest entry is 0 or within 2^±200, and options with
// 1 ≤ top ≤ n. It returns all n values, the leading `top` vectors in any layout, and its count of sweeps.
#pragma once

#include <cmath>

#include "arrays/boards.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/svd.hpp"

namespace tram::singular {

template <Scalar T>
Svd<T> block_jacobi(DistMatrix<T> a, const SvdOptions& options);
template <Scalar T>
Svd<T> by_hestenes(DistMatrix<T> a, const SvdOptions& options);
Svd<double> by_kogbetliantz(DistMatrix<double> a, const SvdOptions& options);

using boards::fraction_after;
using boards::orthogonality_tolerance;

/// One-sided methods work with squares. They scale the matrix's norm to 2^top_exponent, so that the squares of its
/// columns' norms can use the whole range of a double, and count a column below smallest_norm as null.
inline constexpr int top_exponent = 510;
inline constexpr double smallest_norm = 0x1p-484;
/// The norm that a matrix is scaled to for QR and for two-sided rotations: well clear of underflow, and safe to square.
inline constexpr int middle_exponent = 190;

/// Throws Error if an iteration went past the limit. One that has not converged reports a sweep more than it made.
void require_convergence(int sweeps, const SvdOptions& options);

}  // namespace tram::singular
