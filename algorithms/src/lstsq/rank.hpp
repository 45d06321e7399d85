// The numerical rank of a matrix, from the R of its QR factorization with the columns scaled to norm 1.
#pragma once

#include "qr/factors.hpp"

namespace tram::least_squares {

template <Scalar T>
struct RankRevealingQr {
  Index rank = 0;
  double condition = 1;  ///< An upper estimate, for the independent columns.
  double dropped = 0;    ///< The largest distance of another column from their span.

  // Only if the rank is below the number of columns: the scaled R, with its columns in this order, is
  // Q [R₁₁ R₁₂; 0 R₂₂], where R₁₁ has the rank's size and R₂₂ is negligible.
  std::vector<Index> source;
  std::unique_ptr<qr_methods::QrFactors<T>> factors;
  DistMatrix<T> r;
};

/// `norms` are those of R's columns, and `tolerance` is that of LeastSquaresOptions.
template <Scalar T>
RankRevealingQr<T> reveal_rank(const DistMatrix<T>& r, const std::vector<double>& norms, double tolerance);

}  // namespace tram::least_squares
