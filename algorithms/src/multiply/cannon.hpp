// Cannon's systolic product.
#pragma once

#include "dist/processor.hpp"

namespace tram::dist {

/// C = op(A) op(B), on a square grid. It is collective, and tells the driver its progress.
template <Scalar T>
void cannon(const Processor& self, Op op_a, const Part<T>& a, Op op_b, const Part<T>& b, const Part<T>& c);

}  // namespace tram::dist
