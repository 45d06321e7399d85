// Gentleman and Kung's triangular array, and the log of rotations that stands for its Q.
#pragma once

#include <vector>

#include "arrays/givens_rotation.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::givens {

/// The rotations that each diagonal cell made, in order. Cell i kept row i of A and then rotated every later row.
using Log = Resident<std::vector<Rotation>>;

/// The array for an m×n matrix, with a cell for each element of R. Throws Error if it would be too large.
Triangle array_for(Index m, Index n);
/// The same, if the machine has room for it.
Triangle array_for(const DistMatrix<double>& a);

/// Streams A through the array, `batch` rows to a message, and returns R. An empty `log` logs nothing.
DistMatrix<double> triangularize(const DistMatrix<double>& a, bool fast, Index batch, const Log& log,
                                 const Progress& progress);

/// QᵀB, or QB if op is none, in this layout, from the log of an m×n matrix's array.
DistMatrix<double> replay(const Log& log, Index m, Index n, Op op, const DistMatrix<double>& b, const Layout& layout);

}  // namespace tram::givens
