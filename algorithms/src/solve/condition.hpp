// An estimate of the norm of an inverse, from a few solves.
#pragma once

#include <functional>

#include "tram/algorithms/matrix.hpp"

namespace tram::elimination {

/// Given op (none or adjoint) and X, returns op(A)⁻¹ X.
template <Scalar T>
using Inverse = std::function<Matrix<T>(Op, const Matrix<T>&)>;

/// A lower bound on ‖A⁻¹‖₁ that is seldom out by more than a factor of 3. It is infinite if a solve overflows.
template <Scalar T>
double estimate_inverse_norm(Index n, const Inverse<T>& inverse);

}  // namespace tram::elimination
