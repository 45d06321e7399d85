// The corner of a result, for a summary.
#pragma once

#include <string>

#include "tram/algorithms/matrix.hpp"

namespace tram::cli {

constexpr Index preview_rows = 10;
template <Scalar T>
constexpr Index preview_columns = std::is_same_v<T, double> ? 6 : 3;

/// Shows the first elements of a result of this shape, of which `corner` holds at least those.
template <Scalar T>
std::string preview(View<const T> corner, Index rows, Index columns);

}  // namespace tram::cli
