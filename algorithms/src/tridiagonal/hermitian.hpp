// The default eigensolver as a step inside a network, without checks of its input or its result.
#pragma once

#include <vector>

#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/band.hpp"

namespace tram::eigen {

/// The panel width for a matrix of order n on so many processors: `asked`, or the default if that is 0.
Index reduction_width(Index asked, Index n, int processors);
/// Whether the reduction goes by way of a band of that width, when so many vectors are wanted.
bool has_two_stages(Index width, Index n, Index vectors, int processors);

/// The eigenvalues of a Hermitian A, ascending, on every processor.
///
/// Only A's lower triangle is read, and all of A is overwritten. Its elements must be finite, and the largest within
/// 2^±450. If there is a `v`, the eigenvectors from number `first` on go to its columns; its rows must be
/// dealt as A's are, and it need not be initialized. The reduction starts from the first column, so a graded matrix
/// should have its large end there.
template <Scalar T>
std::vector<double> solve_hermitian(const Processor& self, const Part<T>& a, const std::optional<Part<T>>& v,
                                    Index block, Index first);

/// What a processor knows of A = Q T Qᴴ, beside the reflectors in A.
template <Scalar T>
struct Reduced {
  Tridiagonal t;
  std::vector<T> tau;
  Index band = 1;  ///< That of the first stage.
  ChaseLog<T> log;
};

/// The first and the last step of solve_hermitian, for an A that is not empty. The last is V = QV.
template <Scalar T>
Reduced<T> reduce_hermitian(const Processor& self, const Part<T>& a, Index block, Index vectors);
template <Scalar T>
void undo_reduction(const Processor& self, const Part<T>& a, Reduced<T> reduced, const Part<T>& v);

}  // namespace tram::eigen
