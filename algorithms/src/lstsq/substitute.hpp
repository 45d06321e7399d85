// A triangular solve for a few columns in the driver's memory.
#pragma once

#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {

/// op(R₁₁)⁻¹B, where R₁₁ is as much of the upper triangle of R as B has rows.
template <Scalar T>
Matrix<T> substitute(Op op, const DistMatrix<T>& r, const Matrix<T>& b);

}  // namespace tram::least_squares
