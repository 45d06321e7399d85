// The middle step of the default eigensolver, T = Z Λ Zᵀ, which is collective.
#pragma once

#include <vector>

#include "tram/algorithms/toolkit.hpp"

namespace tram::eigen {

/// A real symmetric tridiagonal matrix. Every processor has a copy.
struct Tridiagonal {
  std::vector<double> diagonal;
  std::vector<double> subdiagonal;
};

/// T's eigenvalues, ascending. If there is a `z`, the eigenvectors from number `first` on go to its columns.
template <Scalar T>
std::vector<double> divide_and_conquer(const Processor& self, Tridiagonal t, const std::optional<Part<T>>& z,
                                       Index first);

}  // namespace tram::eigen
