// The kernels of plane rotations, for the Jacobi methods of the SVD.
#pragma once

#include "blas/blas.hpp"

namespace tram::blas {

/// xᴴy, for two vectors of this length.
template <Scalar T>
T inner_product(Index length, const T* x, const T* y);

/// (x y) = (x y) [c s; -s̄ c].
template <Scalar T>
void rotate_columns(Index length, T* x, T* y, double c, T s);

/// [f g; 0 h] = L diag(larger, smaller) Rᵀ, where L and R have the form [c s; -s c]. The values carry signs.
struct TriangleSvd {
  double larger;
  double smaller;
  double left_c;
  double left_s;
  double right_c;
  double right_s;
};

/// Every member of the result has a small relative error.
TriangleSvd triangle_svd(double f, double g, double h);

}  // namespace tram::blas
