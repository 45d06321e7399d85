// The least-squares solution of least norm, for a matrix whose rank is below its number of columns.
#pragma once

#include "lstsq/rank.hpp"

namespace tram::least_squares {

template <Scalar T>
class MinimumNorm {
 public:
  /// Column j of the user's matrix has the norm norms[j] / 2^exponents[j]. The rank is at least 1.
  MinimumNorm(RankRevealingQr<T> revealed, const std::vector<double>& norms, const std::vector<int>& exponents);

  /// The solution for the user's matrix, divided by 2^exponent(), given QᴴB from its first factorization.
  [[nodiscard]] Matrix<T> solve(const DistMatrix<T>& projected) const;
  [[nodiscard]] int exponent() const { return exponent_; }

 private:
  RankRevealingQr<T> revealed_;
  int exponent_ = 0;
  std::vector<Index> unknowns_;  // The unknown that each row of Q stands for.
  std::unique_ptr<qr_methods::QrFactors<T>> factors_;
  DistMatrix<T> r_;
};

}  // namespace tram::least_squares
