// One merge of Cuppen's divide and conquer.
#pragma once

#include <span>

#include "tram/algorithms/collectives.hpp"

namespace tram::eigen {

/// The eigensystems of two neighbouring blocks of a tridiagonal matrix, which was torn between them.
struct Halves {
  std::span<double> values;  ///< Those of the upper block and then those of the lower, in any order.
  Index upper_size = 0;
  double coupling = 0;    ///< The subdiagonal element that was torn out.
  std::vector<double> z;  ///< The last row of the upper block's eigenvectors, and the first row of the lower's.
  View<double> vectors;   ///< This processor's rows of diag(Z₁, Z₂), a column for each value.
  Index upper_rows = 0;   ///< How many of them belong to Z₁.
};

/// Overwrites the values and vectors with those of the joined block, again in any order. All members give the same
/// halves, but for their rows. `workspace` has as many elements as `halves.vectors`.
void merge(const Group& group, Halves halves, double* workspace);

}  // namespace tram::eigen
