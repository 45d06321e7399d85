// A triangular solve with the leading part of R.
#pragma once

#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {

/// op(R₁₁)⁻¹B, where R₁₁ is as much of the upper triangle of R as B has rows.
template <Scalar T>
DistMatrix<T> substitute(Op op, const DistMatrix<T>& r, const DistMatrix<T>& b);

}  // namespace tram::least_squares
