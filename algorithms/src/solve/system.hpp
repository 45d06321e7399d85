// A matrix, its factors, and all that makes their answers trustworthy: scaling, the check, and a stabler method if
// one is needed.
#pragma once

#include "solve/refinement.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {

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
  [[nodiscard]] const PackedFactors<T>& factors() const { return *factors_->triangular; }
  [[nodiscard]] int exponent() const { return exponent_; }

 private:
  [[nodiscard]] double factor_flops() const;
  void require_square(const char* what) const;
  /// Factors A without right-hand sides.
  void factor_alone(Report& report);
  /// Solves with factors in mixed precision. If that fails, it leaves A unfactored again, and warns.
  void solve_mixed(const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame);
  void check_factors(Report& report) const;
  /// Makes X pass the check, or throws.
  void verify(Op op, const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame);
  /// Makes rescue_, by this method.
  void factor_again(SolveMethod method);
  [[nodiscard]] double estimate_rcond(const Factorization<T>& factors) const;

  MachineRef machine_;
  Layout layout_;
  Index rows_;
  Index columns_;
  SolveOptions options_;
  DistMatrix<T> unfactored_;
  int exponent_ = 0;
  std::optional<Reference<T>> original_;  // Present if results are to be checked or refined.
  std::optional<Factorization<T>> factors_;
  std::optional<double> rcond_;             // By factors_.
  std::optional<Factorization<T>> rescue_;  // By a stabler method, once factors_ have failed a solve.
  std::optional<double> rescue_rcond_;
};

}  // namespace tram::elimination
