// One merge of Cuppen's divide and conquer.
#pragma once

#include <span>

#include "tram/algorithms/collectives.hpp"
#include "tridiagonal/secular.hpp"

namespace tram::eigen {

/// The eigensystems of two neighbouring blocks of a tridiagonal matrix, which was torn between them.
struct Halves {
  std::span<double> values;  ///< Those of the upper block and then those of the lower, in any order.
  Index upper_size = 0;
  double coupling = 0;    ///< The subdiagonal element that was torn out.
  std::vector<double> z;  ///< The last row of the upper block's eigenvectors, and the first row of the lower's.
  View<double> vectors;   ///< This processor's rows of diag(Z₁, Z₂), a column for each value.
};

/// The eigenvectors U by which a merge combines columns of diag(Z₁, Z₂). The other columns are eigenvectors already.
struct Mixing {
  /// Those columns: first the ones with only upper rows, and last the ones with only lower rows. Column j of U has the
  /// eigenvalue that goes in the place of live[j].
  std::vector<Index> live;
  std::array<Range, 2> reaching;  ///< Which of them have upper rows, and which have lower ones.
  Secular equation;               ///< With its poles in that order.
  std::vector<Root> roots;
};

/// Overwrites the values with those of the joined block, in any order, and finds what is then due to the vectors. All
/// members give the same halves, but for their rows.
Mixing merge_values(const Group& group, Halves halves);

/// Does that to this processor's rows, without a message. `workspace` has as many elements as they have.
void mix_rows(const Mixing& mixing, View<double> vectors, Index upper_rows, double* workspace);

}  // namespace tram::eigen
