// The way from Ax = λBx to a standard problem, and back: with B = LLᴴ and C = L⁻¹AL⁻ᴴ, Cz = λz and x = L⁻ᴴz.
#pragma once

#include "tram/algorithms/eigen.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::eigen {

template <Scalar T>
class Pencil {
 public:
  /// Overwrites A with C, both of whose triangles are stored. A and B are Hermitian up to rounding, and of one order.
  Pencil(DistMatrix<T>& a, DistMatrix<T> b, const EigOptions& options, Frame& frame);

  /// Turns C's eigensystem into the pencil's, and checks any vectors.
  void restore(Eigensystem<T>& result, Frame& frame) const;

 private:
  /// op(L)⁻¹X.
  [[nodiscard]] DistMatrix<T> divided(Op op, DistMatrix<T> x) const;
  [[nodiscard]] double reduction_error(const DistMatrix<T>& c) const;
  [[nodiscard]] double vectors_error(const Eigensystem<T>& result) const;

  DistMatrix<T> l_;
  int a_exponent_ = 0;
  int b_exponent_ = 0;  // It is even.
  // For the check, of the scaled matrices.
  std::optional<checks::Original<T>> a_;
  std::optional<checks::Original<T>> b_;
  double a_norm_ = 0;
  double b_norm_ = 0;
  double c_norm_ = 0;
  double inverse_norm_ = 0;  // B's.
};

}  // namespace tram::eigen
