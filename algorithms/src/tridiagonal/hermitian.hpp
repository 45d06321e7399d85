// The default eigensolver inside a network, without checks: reduce_hermitian, divide_and_conquer, undo_reduction.
#pragma once

#include <vector>

#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/band.hpp"

namespace tram::eigen {

/// The panel width for a matrix of order n on so many processors: `asked`, or the default if that is 0.
Index reduction_width(Index asked, Index n, int processors);
/// Whether the reduction goes by way of a band of that width, when so many vectors are wanted.
bool has_two_stages(Index width, Index n, Index vectors, int processors);

/// What a processor knows of A = Q T Qᴴ, beside the reflectors in A.
template <Scalar T>
struct Reduced {
  Tridiagonal t;
  std::vector<T> tau;  ///< For the reflectors I - τⱼvⱼvⱼᴴ, where vⱼ is left below the band in A's column j.
  Index band = 1;      ///< That of the first stage.
  ChaseLog<T> log;
};

/// Householder's reduction of A's lower triangle in one stage, in panels of `width` columns.
template <Scalar T>
Reduced<T> reduce_to_tridiagonal(const Processor& self, const Part<T>& a, Index width);

/// The reduction in one stage or two.
///
/// Only A's lower triangle is read, and all of A is overwritten. It must not be empty, its elements must be finite, and
/// the largest within 2^±450. The reduction starts from the first column, so a graded matrix should have its large end
/// there.
template <Scalar T>
Reduced<T> reduce_hermitian(const Processor& self, const Part<T>& a, Index block, Index vectors);
/// V = QV, for a V whose rows are dealt as A's are.
template <Scalar T>
void undo_reduction(const Processor& self, const Part<T>& a, Reduced<T> reduced, const Part<T>& v);

}  // namespace tram::eigen
