// The reduction of a tall matrix to a square triangle with the same singular values.
#pragma once

#include <memory>
#include <vector>

#include "qr/factors.hpp"
#include "svd/methods.hpp"

namespace tram::singular {

/// Π₁ A Π₂ = QR, where R's rows fall in size. The rounding errors are small beside each column of A and, since the rows
/// are sorted and the columns pivoted, beside each row too (Powell and Reid; Cox and Higham).
template <Scalar T>
class Reduction {
 public:
  Reduction(DistMatrix<T> a, const SvdOptions& options);

  /// Gives up R, once. For block-jacobi, it lacks any rows that were only rounding error. The factors are freed unless
  /// U is wanted.
  [[nodiscard]] DistMatrix<T> take_r();
  /// Turns whichever of R's singular vectors there are into A's.
  void restore(Svd<T>& svd) const;

 private:
  bool keeps_q_;
  std::vector<Index> column_source_;
  std::vector<Index> row_source_;                     // Empty if the rows were not sorted.
  std::unique_ptr<qr_methods::QrFactors<T>> shrunk_;  // A first factorization without pivoting, if there was one.
  std::unique_ptr<qr_methods::QrFactors<T>> pivoted_;
};

}  // namespace tram::singular
