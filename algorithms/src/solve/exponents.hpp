// Powers of two that keep a system away from overflow and underflow. They are 1 for all but extreme input.
#pragma once

#include <vector>

#include "tram/algorithms/dist_matrix.hpp"

namespace tram::elimination {

/// The even exponent to scale A by. Throws Error if an element is not finite.
template <Scalar T>
int matrix_exponent(const DistMatrix<T>& a);

/// The exponent to scale each column of B by. Throws Error if an element is not finite.
template <Scalar T>
std::vector<int> column_exponents(const DistMatrix<T>& b);

}  // namespace tram::elimination
