// Jacobi's method on the square systolic array, from the driver's side.
#pragma once

#include "tram/algorithms/eigen.hpp"

namespace tram::jacobi {

/// Half the side of a cell's block: `asked`, or the default if that is 0. Throws Error if the array would be too large.
Index block_size(Index asked, Index n);

/// The values, vectors and sweeps for an A that is exactly Hermitian. The options' block must not be 0.
template <Scalar T>
Eigensystem<T> diagonalize(DistMatrix<T> a, const EigOptions& options);

}  // namespace tram::jacobi
