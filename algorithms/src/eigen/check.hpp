// The check of an eigensystem, which costs O(n²).
#pragma once

#include "tram/algorithms/eigen.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::eigen {

template <Scalar T>
class Check {
 public:
  /// Notes what is needed of a Hermitian A, before it is overwritten.
  Check(const DistMatrix<T>& a, bool vectors);

  /// Returns the scaled residual that Eigensystem describes. Throws Error if it is too large, or NaN.
  /// The result has all the values, and any vectors from number `first` on.
  [[nodiscard]] double run(const Eigensystem<T>& result, Index first) const;

 private:
  [[nodiscard]] double check_values(const std::vector<double>& values) const;
  [[nodiscard]] double check_vectors(std::span<const double> values, const DistMatrix<T>& v) const;

  std::optional<checks::Original<T>> original_;
  double norm_ = 0;
  double trace_ = 0;
};

}  // namespace tram::eigen
