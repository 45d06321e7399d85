// The residuals of the augmented system r + Ax = b, Aᴴr = 0, which a least-squares solution and its residual satisfy.
#pragma once

#include "tram/algorithms/dist_matrix.hpp"

namespace tram::least_squares {

template <Scalar T>
struct Residuals {
  DistMatrix<T> f;  ///< B − R − AX, in A's layout.
  DistMatrix<T> g;  ///< −AᴴR.
};

/// Both, in one pass over A, summed in doubled precision and rounded once. B and R are on A's grid.
template <Scalar T>
Residuals<T> augmented_residuals(const DistMatrix<T>& a, const DistMatrix<T>& b, const DistMatrix<T>& r,
                                 const DistMatrix<T>& x);

}  // namespace tram::least_squares
