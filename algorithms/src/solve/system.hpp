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
  /// Solves op(A) X = B, for an op of none or adjoint. With none, it factors A on the way if that is still to do.
  Solution<T> solve(Op op, const DistMatrix<T>& b, Frame frame);
  /// A⁻¹, likewise.
  Solution<T> inverse(Frame frame);
  [[nodiscard]] LogDeterminant<T> log_determinant() const;

  /// The factors, which are those of 2^exponent() A.
  [[nodiscard]] const elimination::PackedFactors<T>& factors() const { return *factors_->triangular; }
  [[nodiscard]] int exponent() const { return exponent_; }

 private:
  using Factorization = elimination::Factorization<T>;

  [[nodiscard]] double factor_flops() const;
  void require_square(const char* what) const;
  /// Factors A without right-hand sides.
  void factor_alone(Report& report);
  /// Solves with factors in mixed precision. If that fails, it leaves A unfactored again, and warns.
  void solve_mixed(const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame);
  /// Whether refinement with factors_ would take any error out, as it would not for a singular A.
  [[nodiscard]] bool contracts() const;
  void check_factors(Report& report) const;
  /// Makes X pass the check, or throws.
  void verify(Op op, const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame);
  /// Makes rescue_, by this method.
  void factor_again(SolveMethod method);
  /// Returns whether X passes, after refinement if need be.
  bool refine(const Factorization& factors, Op op, const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame) const;
  /// HPL's scaled residual of the worst column, where R = op(A) X − B.
  [[nodiscard]] double scaled_residual(Op op, const DistMatrix<T>& r, const DistMatrix<T>& x,
                                       const DistMatrix<T>& b) const;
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
  std::optional<double> rcond_;          // By factors_.
  std::optional<Factorization> rescue_;  // By a stabler method, once factors_ have failed a solve.
  std::optional<double> rescue_rcond_;
};

}  // namespace tram::detail
