// The check of a singular value decomposition.
#pragma once

#include "tram/algorithms/svd.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::singular {

/// A result passes if its ratios are below this.
inline constexpr double residual_limit = 100;

/// How far the root of the sum of the squares of all the values is from A's Frobenius norm, over max(m, n) ‖A‖ ε.
double values_ratio(const std::vector<double>& values, double norm, Index longer_side);

/// The worst of the residual and orthogonality ratios of whichever vectors there are, estimated with a few random
/// probes. It is NaN if anything in them is. The vectors are in A's layout.
template <Scalar T>
double vectors_ratio(const checks::Original<T>& a, double norm, Index longer_side, const Svd<T>& svd);

}  // namespace tram::singular
