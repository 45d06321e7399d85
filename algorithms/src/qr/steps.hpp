// Small steps that the drivers of QR and least squares share. A Matrix here is a few columns in the driver's memory.
#pragma once

#include <string_view>
#include <vector>

#include "dist/check.hpp"
#include "dist/driver.hpp"

namespace tram::least_squares {

/// The largest scaled residual that passes a check.
inline constexpr double residual_limit = 30;

/// Scales each column that is near overflow or underflow by a power of two, and returns the exponents.
/// Throws Error, naming the matrix as `name`, if an element is not finite.
template <Scalar T>
std::vector<int> scale_columns_into_range(DistMatrix<T>& a, std::string_view name);

/// op(R₁₁)⁻¹B, where R₁₁ is as much of the upper triangle of R as B has rows.
template <Scalar T>
Matrix<T> substitute(Op op, const DistMatrix<T>& r, const Matrix<T>& b);

}  // namespace tram::least_squares
