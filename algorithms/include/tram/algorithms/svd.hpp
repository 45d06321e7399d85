// The singular value decomposition, by Jacobi methods (Brent, sections 6.1, 6.2 and 6.4).
//
// Errors of kind numerical say that the sweeps did not converge, that a singular value overflows, or that the answer
// failed its check. Those of kind input say that an option is out of range, that a value is not finite, or that
// memory is short.
#pragma once

#include <string_view>
#include <vector>

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/algorithms/tournament.hpp"

namespace tram {

/// The methods of svd.
enum class SvdMethod : unsigned char {
  /// Pivoted QR, a preconditioner, and Hestenes's method on blocks of columns. Even the smallest values have a small
  /// relative error if A is a well-conditioned matrix with scaled rows or columns, down to 10⁻²⁹⁰ of the largest.
  block_jacobi,
  /// The paper's linear array, with two columns on each virtual processor.
  hestenes,
  /// Two-sided rotations, on a square array for a square matrix and on Luk's triangular array otherwise. Real only,
  /// and for at most 1,024 values.
  kogbetliantz,
};

/// "block-jacobi", "hestenes" or "kogbetliantz".
std::string_view to_string(SvdMethod method);
/// The inverse of to_string. Throws Error for any other name.
SvdMethod parse_svd_method(std::string_view name);

/// The options of svd.
struct SvdOptions {
  SvdMethod method = SvdMethod::block_jacobi;  ///< Which to use.
  bool u = true;                               ///< Find the left singular vectors.
  bool v = true;  ///< Find the right ones. The values are the same with and without either.
  Index top = 0;  ///< Keep at most this many of the leading triplets; 0 for all.
  /// The width of block_jacobi's panels and of its blocks of columns; 0 for the defaults.
  Index block = 0;
  Ordering ordering = Ordering::brent_luk;  ///< Only hestenes has a choice.
  int max_sweeps = 60;                      ///< The method fails if it needs more.
  bool check = true;  ///< Check the result. With vectors, this keeps a copy of A unless A was generated.
  Progress progress;  ///< If set, it hears how far the work has come.
};

/// A = U diag(values) Vᴴ, for an m×n matrix A. There are min(m, n) triplets, or the leading SvdOptions::top.
template <Scalar T>
struct Svd {
  std::vector<double> values;  ///< Descending.
  DistMatrix<T> u;             ///< Orthonormal columns of length m, in A's layout; no matrix unless asked for.
  DistMatrix<T> v;             ///< The same, of length n.
  Index rank = 0;              ///< How many of all A's singular values exceed max(m, n) 2⁻⁵² times the largest.
  double condition = 0;        ///< The largest of them over the smallest; infinite if that is 0.
  int sweeps = 0;              ///< The sweeps made, the last of which showed that no more were needed.
  /// Its residual compares the values with ‖A‖ and, with vectors, estimates ‖AV − UΣ‖ / (max(m, n) ‖A‖ ε) and the
  /// departure of U and V from orthonormality. It is the largest of these ratios.
  Report report;
};

/// The thin decomposition of a matrix of any shape. It consumes A.
template <Scalar T>
Svd<T> svd(DistMatrix<T> a, const SvdOptions& options = {});

}  // namespace tram
