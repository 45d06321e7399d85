// A matrix, its factors, and all that makes their answers trustworthy: scaling, the check, refinement and recovery.
#pragma once

#include "solve/factorization.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::detail {

template <Scalar T>
class System {
 public:
  /// Takes A, inspects it and scales it. Nothing is factored yet.
  System(DistMatrix<T> a, const SolveOptions& options, Frame& frame);
  /// For a later solve.
  [[nodiscard]] Frame new_frame() const { return {to_string(options_.method), options_.check}; }

  /// Factors A, and checks the factors.
  Report factor(Frame& frame);
  /// Solves AX = B, and factors A on the way if that is still to do.
  Solution<T> solve(const DistMatrix<T>& b, Frame frame);

  /// The factors, which are those of 2^exponent() A.
  [[nodiscard]] const elimination::PackedFactors<T>& factors() const { return *factors_->triangular; }
  [[nodiscard]] int exponent() const { return exponent_; }

 private:
  using Factorization = elimination::Factorization<T>;

  [[nodiscard]] double factor_flops() const;
  void check_factors(Report& report) const;
  /// Makes X pass the check, or throws.
  void verify(const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame);
  /// Returns whether X passes, after refinement if need be.
  bool refine(const Factorization& factors, const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame) const;
  /// HPL's scaled residual of the worst column, where R = AX − B.
  [[nodiscard]] double scaled_residual(const DistMatrix<T>& r, const DistMatrix<T>& x, const DistMatrix<T>& b) const;
  [[nodiscard]] double estimate_rcond(const Factorization& factors) const;

  MachineRef machine_;
  Layout layout_;
  Index rows_;
  Index columns_;
  SolveOptions options_;
  DistMatrix<T> unfactored_;
  int exponent_ = 0;
  std::optional<checks::Original<T>> original_;  // Present if results are to be checked.
  double norm_one_ = 0;
  double norm_infinity_ = 0;
  std::optional<Factorization> factors_;
  std::optional<double> rcond_;  // By factors_.
};

}  // namespace tram::detail
