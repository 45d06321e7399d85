// Reduction to tridiagonal form on a square mesh, from the driver's side.
#pragma once

#include "eigen/tridiagonal.hpp"

namespace tram::eigen {

/// Throws Error if the mesh cannot take a matrix of this order and type.
void require_fit_for_mesh(Index n, bool complex);

struct MeshReduction {
  Tridiagonal t;
  DistMatrix<double> q;  ///< In A's layout; no matrix unless it was asked for.
};

/// A = Q T Qᵀ, for an A that is exactly symmetric.
MeshReduction reduce_on_mesh(DistMatrix<double> a, bool keep_q, const Progress& progress);

}  // namespace tram::eigen
