// Cannon's systolic product.
#pragma once

#include "tram/algorithms/toolkit.hpp"

namespace tram {

/// C = op(A) op(B), on a square grid. It is collective, and tells the driver its progress.
template <Scalar T>
void cannon(const Processor& self, Op op_a, const ConstPart<T>& a, Op op_b, const ConstPart<T>& b, const Part<T>& c);

}  // namespace tram
