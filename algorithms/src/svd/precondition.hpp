// The step that leaves the block Hestenes method a sweep or two to make, in place of ten.
#pragma once

#include "svd/sweeps.hpp"

namespace tram::singular {

/// Makes the columns of X nearly orthogonal. W becomes the product of all that was done, and until it is
/// first needed takes no memory. On entry X is lower triangular with columns that
/// fall in size, as the adjoint of a pivoted QR factorization's R is.
template <Scalar T>
void precondition(Iterate<T>& iterate, const SvdOptions& options);

}  // namespace tram::singular
