// Reduction to tridiagonal form on a square mesh, from the driver's side.
#pragma once

#include "tram/algorithms/toolkit.hpp"

namespace tram::mesh_array {

/// Throws Error if the mesh cannot take a matrix of this order and type.
void require_fit(Index n, bool complex);

struct Reduction {
  std::vector<double> diagonal;
  std::vector<double> subdiagonal;
  DistMatrix<double> q;  ///< In A's layout; no matrix unless it was asked for.
};

/// A = Q T Qᵀ, for an A that is exactly symmetric.
Reduction reduce(DistMatrix<double> a, bool keep_q, const Progress& progress);

}  // namespace tram::mesh_array
