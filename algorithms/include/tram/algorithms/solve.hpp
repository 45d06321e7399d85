// Linear systems: factor once and solve often, or solve in one call (Brent, sections 5 to 5.2).
//
// Errors of kind numerical say that A is singular or not positive definite, or that no answer passed the check.
// Those of kind input say that sizes disagree, that a value is not finite, or that memory is short.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "tram/algorithms/detail/handle.hpp"
#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram {

namespace elimination {
template <Scalar T>
class System;  // Private, and defined only inside the library.
}

/// How Gaussian elimination chooses its pivots.
enum class Pivoting : unsigned char {
  automatic,  ///< `partial`, except that a checked solve takes `tournament` for blocks on a grid of several rows.
  partial,    ///< The largest element of each column, which takes an all-reduce for each.
  /// One reduction for a whole panel (Grigori, Demmel and Xiang). Multipliers can exceed 1, and the elements can
  /// grow where under `partial` they would not.
  tournament,
};

/// The enumerator's name.
std::string_view to_string(Pivoting pivoting);
/// The inverse of to_string. Throws Error for any other name.
Pivoting parse_pivoting(std::string_view name);

/// The options of lu and cholesky.
struct FactorOptions {
  Index block = 0;    ///< The panel width ω; 0 for the default, and 1 for the unblocked algorithm.
  bool check = true;  ///< Check the factors and every solution. This keeps a copy of A unless A was generated.
  Progress progress;  ///< If set, it hears how far the work has come.
  Pivoting pivoting = Pivoting::automatic;  ///< For lu.
  bool symmetrize = false;                  ///< For cholesky: use (A + Aᴴ)/2.
};

/// A determinant, as sign × e^log_abs. That of a singular matrix has the sign 0 and the logarithm −∞.
template <Scalar T>
struct LogDeterminant {
  T sign{};            ///< Of magnitude 1, or 0.
  double log_abs = 0;  ///< The natural logarithm of its magnitude.
};

/// X with AX = B, in B's layout. The report's residual is HPL's, for the worst column; below 16 passes.
template <Scalar T>
struct Solution {
  DistMatrix<T> x;  ///< A column for each of B's.
  Report report;    ///< With the check, it has rcond too.
};

/// The factors PA = LU of an m×n matrix, which stay on the workers.
template <Scalar T>
class Lu {
 public:
  /// Solves AX = B, for a square A. The report's time and operations are those of this solve alone. If element
  /// growth makes it turn to QR, those factors are kept for later solves.
  [[nodiscard]] Solution<T> solve(const DistMatrix<T>& b) const;
  /// Solves AᴴX = B, likewise.
  [[nodiscard]] Solution<T> solve_adjoint(const DistMatrix<T>& b) const;
  /// A⁻¹. The report's residual estimates ‖AA⁻¹ − I‖ / (n ‖A‖ ‖A⁻¹‖ ε). Throws Error if A is singular.
  [[nodiscard]] Solution<T> inverse() const;
  /// That of a square A.
  [[nodiscard]] LogDeterminant<T> log_determinant() const;
  /// L, which is m × min(m, n) with ones on its diagonal.
  [[nodiscard]] DistMatrix<T> lower() const;
  /// U, which is min(m, n) × n.
  [[nodiscard]] DistMatrix<T> upper() const;
  /// Row i of LU is row permutation()[i] of A.
  [[nodiscard]] const std::vector<Index>& permutation() const;
  /// Its residual estimates LAPACK's ratio ‖PA − LU‖ / (max(m, n) ‖A‖ ε).
  [[nodiscard]] const Report& report() const { return report_; }

 private:
  template <Scalar U>
  friend Lu<U> lu(DistMatrix<U> a, const FactorOptions& options);
  Lu() = default;
  detail::Handle<elimination::System<T>> system_;
  Report report_;
};

/// Gaussian elimination with partial pivoting, in A's own memory. A singular matrix has factors too: the report then
/// warns, and solve throws.
template <Scalar T>
Lu<T> lu(DistMatrix<T> a, const FactorOptions& options = {});

/// The factor A = LLᴴ of a Hermitian positive definite matrix, which stays on the workers.
template <Scalar T>
class Cholesky {
 public:
  /// Solves AX = B. The report's time and operations are those of this solve alone.
  [[nodiscard]] Solution<T> solve(const DistMatrix<T>& b) const;
  /// A⁻¹, which is exactly Hermitian. The report is as Lu's.
  [[nodiscard]] Solution<T> inverse() const;
  /// The natural logarithm of A's determinant.
  [[nodiscard]] double log_determinant() const;
  /// L.
  [[nodiscard]] DistMatrix<T> lower() const;
  /// Its residual estimates LAPACK's ratio ‖A − LLᴴ‖ / (n ‖A‖ ε).
  [[nodiscard]] const Report& report() const { return report_; }

 private:
  template <Scalar U>
  friend Cholesky<U> cholesky(DistMatrix<U> a, const FactorOptions& options);
  Cholesky() = default;
  detail::Handle<elimination::System<T>> system_;
  Report report_;
};

/// Cholesky's factorization, in A's own memory. A must be Hermitian up to rounding.
template <Scalar T>
Cholesky<T> cholesky(DistMatrix<T> a, const FactorOptions& options = {});

/// The methods of solve.
enum class SolveMethod : unsigned char {
  lu,          ///< Gaussian elimination with partial pivoting.
  cholesky,    ///< For Hermitian positive definite matrices, in half the operations.
  qr,          ///< Householder QR, which element growth cannot harm, in twice the operations.
  givens,      ///< Gentleman and Kung's array of rotations, for real matrices.
  wavefront,   ///< Elimination without pivoting, on an array with a cell for each element.
  triangular,  ///< Substitution alone, for an A that is upper or lower triangular.
};

/// The enumerator's name.
std::string_view to_string(SolveMethod method);
/// The inverse of to_string. Throws Error for any other name.
SolveMethod parse_solve_method(std::string_view name);

/// The arithmetic of a factorization.
enum class Precision : unsigned char {
  full,  ///< Double precision.
  /// For lu and cholesky: the updates, which are nearly all the work, are in single precision, and the solution is
  /// refined. If that stalls, the system is solved again in double, and the report warns. It keeps A even without the
  /// check.
  mixed,
};

/// "double" or "mixed".
std::string_view to_string(Precision precision);
/// The inverse of to_string. Throws Error for any other name.
Precision parse_precision(std::string_view name);

/// The options of solve.
struct SolveOptions {
  SolveMethod method = SolveMethod::lu;  ///< Which to use.
  Index block = 0;                       ///< The panel width ω; 0 for the default.
  /// Check the residual and estimate the condition number. A solution that fails is refined, and if that is not
  /// enough it is found again by a stabler method; the report then warns. This keeps a copy of A unless A was
  /// generated.
  bool check = true;
  Progress progress;                        ///< If set, it hears how far the work has come.
  Pivoting pivoting = Pivoting::automatic;  ///< For lu.
  bool symmetrize = false;                  ///< For cholesky: use (A + Aᴴ)/2.
  Precision precision = Precision::full;    ///< That of the factorization.
};

/// Solves AX = B, in A's own memory.
template <Scalar T>
Solution<T> solve(DistMatrix<T> a, const DistMatrix<T>& b, const SolveOptions& options = {});

/// Lu::inverse, with a report that covers the factorization too.
template <Scalar T>
Solution<T> inverse(DistMatrix<T> a, const FactorOptions& options = {});

}  // namespace tram
