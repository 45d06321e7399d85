// Cholesky's factorization, as the driver calls it.
#pragma once

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram::elimination {

/// A = LLᴴ, from and into the lower triangle. Throws Error if A is not positive definite. With
/// `single`, the updates are in single precision.
template <Scalar T>
void factor_cholesky(DistMatrix<T>& a, Index width, bool single, const Progress& progress);

}  // namespace tram::elimination
