// The triangular factorizations, as the driver calls them. Each overwrites A with its factors.
#pragma once

#include <vector>

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram::elimination {

/// The record of an elimination.
struct Pivoting {
  std::vector<Index> pivots;  ///< Row j was exchanged with row pivots[j], for each j in turn.
  Index zero_pivot = -1;      ///< The first column without a pivot, if any.
};

/// Gaussian elimination with partial pivoting, in panels of this width. B has A's layout; it has no columns, or else A
/// is square and B becomes A⁻¹B. Each panel of L keeps the order of rows that it had when it was factored.
template <Scalar T>
Pivoting eliminate(DistMatrix<T>& a, DistMatrix<T>& b, Index width, const Progress& progress);

/// Applies to each panel of L the exchanges of the later ones, so that PA = LU.
template <Scalar T>
void order_lower(DistMatrix<T>& a, const std::vector<Index>& pivots, Index width);

/// A = LLᴴ, from and into the lower triangle. Throws Error if A is not positive definite.
template <Scalar T>
void factor_cholesky(DistMatrix<T>& a, Index width, const Progress& progress);

/// The side of the wavefront array's blocks: `asked`, or a default for 0. Throws Error if the array would be too large.
Index wavefront_block(Index asked, Index n);

/// A = LU without pivoting, on an array with a cell for each block. A zero pivot leaves factors that are not finite,
/// or a zero at the end of U's diagonal.
template <Scalar T>
void factor_wavefront(DistMatrix<T>& a, Index block, const Progress& progress);

}  // namespace tram::elimination
