// The first two steps of the default eigensolver: A = Q T Qᴴ, and T = Z Λ Zᵀ. Both are collective.
#pragma once

#include <vector>

#include "tram/algorithms/toolkit.hpp"

namespace tram::eigen {

/// A real symmetric tridiagonal matrix. Every processor has a copy.
struct Tridiagonal {
  std::vector<double> diagonal;
  std::vector<double> subdiagonal;
};

template <Scalar T>
struct Reduction {
  Tridiagonal t;
  /// Q is the product of the reflectors I - τⱼ vⱼ vⱼᴴ, where vⱼ is left below the diagonal in A's column j.
  std::vector<T> tau;
};

/// Householder's reduction of A's lower triangle, in panels of `width` columns.
template <Scalar T>
Reduction<T> reduce_to_tridiagonal(const Processor& self, const Part<T>& a, Index width);

/// T's eigenvalues, ascending. If there is a `z`, the eigenvectors from number `first` on go to its columns.
template <Scalar T>
std::vector<double> divide_and_conquer(const Processor& self, Tridiagonal t, const std::optional<Part<T>>& z,
                                       Index first);

}  // namespace tram::eigen
