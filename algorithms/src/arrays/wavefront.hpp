// Gaussian elimination without pivoting on a square array, from the driver's side.
#pragma once

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram::wavefront {

/// The side of the array's blocks: `asked`, or a default for 0. Throws Error if the array would be too large.
Index block_size(Index asked, Index n);

/// A = LU, with a cell for each block. A zero pivot leaves factors that are not finite, or a zero at the end of U's
/// diagonal.
template <Scalar T>
void factor(DistMatrix<T>& a, Index block, const Progress& progress);

}  // namespace tram::wavefront
