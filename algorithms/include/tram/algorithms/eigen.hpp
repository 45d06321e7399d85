// Eigenvalues and eigenvectors of symmetric and Hermitian matrices (Brent, sections 6.3 and 6.4).
//
// Errors of kind numerical say that an iteration did not converge, that an eigenvalue overflows, or that the answer
// failed its check. Those of kind input say that A is not Hermitian, that a value is not finite, or that memory is
// short.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram {

/// The methods of eig.
enum class EigMethod : unsigned char {
  tridiagonal,  ///< Reduction to tridiagonal form, then divide and conquer. Errors are small beside ‖A‖.
  jacobi,       ///< Brent and Luk's array. Slower, but a graded positive definite matrix keeps its small eigenvalues.
  mesh,         ///< As tridiagonal, but reduced by n×n cells in O(n log n) steps. For real A, and n up to 512.
};

/// The enumerator's name.
std::string_view to_string(EigMethod method);
/// The inverse of to_string. Throws Error for any other name.
EigMethod parse_eig_method(std::string_view name);

/// The options of eig.
struct EigOptions {
  EigMethod method = EigMethod::tridiagonal;  ///< Which to use.
  bool vectors = true;                        ///< Find the eigenvectors too.
  /// The reduction's panel width ω; for jacobi, half the side of a cell's block. 0 for the default. The mesh has none.
  Index block = 0;
  int max_sweeps = 60;      ///< Jacobi's method fails if it needs more, counting the last, in which nothing turns.
  bool check = true;        ///< Check the result. With vectors, this keeps a copy of A unless A was generated.
  Progress progress;        ///< If set, it hears how far the work has come.
  Index lowest = 0;         ///< If positive, only so many pairs from the bottom. The fewer vectors, the less they cost.
  Index highest = 0;        ///< The same from the top. They still ascend.
  bool symmetrize = false;  ///< Use (A + Aᴴ)/2, and likewise for B.
};

/// A = V diag(values) Vᴴ.
template <Scalar T>
struct Eigensystem {
  std::vector<double> values;  ///< Ascending.
  DistMatrix<T> vectors;       ///< V, in A's layout; no matrix unless it was asked for.
  std::optional<int> sweeps;   ///< Those of Jacobi's method.
  /// Its residual estimates the larger of ‖AV − VΛ‖ / (n ‖A‖ ε) and ‖VᴴV − I‖ / (n ε). Without vectors, it compares
  /// the eigenvalues with A's trace and Frobenius norm, on the same scale.
  Report report;
};

/// Solves the eigenproblem in A's own memory. A must be Hermitian up to rounding; its lower triangle is used.
template <Scalar T>
Eigensystem<T> eig(DistMatrix<T> a, const EigOptions& options = {});

/// Solves Ax = λBx in the matrices' own memory, for a positive definite B. The vectors have VᴴBV = I. With B = LLᴴ, the
/// method is applied to L⁻¹AL⁻ᴴ, so errors grow with B's condition number, which the report's rcond estimates.
template <Scalar T>
Eigensystem<T> generalized_eig(DistMatrix<T> a, DistMatrix<T> b, const EigOptions& options = {});

}  // namespace tram
