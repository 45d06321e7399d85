// Least squares for a matrix of full column rank, refined as Björck does: the solution and its residual together.
#pragma once

#include <span>

#include "qr/factors.hpp"

namespace tram::least_squares {

template <Scalar T>
struct FullRank {
  const DistMatrix<T>& a;
  const qr_methods::QrFactors<T>& factors;
  const DistMatrix<T>& r;
  std::span<const double> norms;  ///< Those of A's columns.
  double condition;               ///< An upper estimate, for A with its columns scaled to norm 1.
};

template <Scalar T>
struct Refined {
  Matrix<T> x;
  double doubt = 0;  ///< The relative error that may remain, for the worst column. It is 0 after convergence.
};

/// B is on A's grid, and `b_norms` are the norms of its columns.
template <Scalar T>
Refined<T> solve_and_refine(const FullRank<T>& problem, const DistMatrix<T>& b, std::span<const double> b_norms);

}  // namespace tram::least_squares
