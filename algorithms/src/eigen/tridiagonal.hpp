// The first two stages of the default eigensolver: A = Q T Qᴴ, and T = Z Λ Zᵀ. Both are collective.
#pragma once

#include <functional>
#include <vector>

#include "dist/processor.hpp"

namespace tram::eigen {

/// Told the fraction of a stage that is done.
using Tell = std::function<void(double)>;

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
Reduction<T> reduce_to_tridiagonal(const dist::Processor& self, const dist::Part<T>& a, Index width, const Tell& tell);

/// T's eigenvalues, ascending. Unless `z` is null, the eigenvectors go to its columns.
template <Scalar T>
std::vector<double> divide_and_conquer(const dist::Processor& self, Tridiagonal t, const dist::Part<T>* z,
                                       const Tell& tell);

}  // namespace tram::eigen
