// The QR factorization and linear least squares (Brent, section 5.3).
//
// Errors of kind input say that sizes disagree, that a value is not finite, that memory is short, or that the method
// cannot serve the matrix; they then name one that can. Those of kind numerical say that the answer overflows or
// failed its check.
#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "tram/algorithms/detail/handle.hpp"
#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram {

namespace qr_methods {
template <Scalar T>
class QrFactors;  // Private, and defined only inside the library.
}

/// The methods of qr and lstsq.
enum class QrMethod : unsigned char {
  automatic,    ///< tsqr for a tall, narrow matrix, and otherwise householder.
  householder,  ///< Reflections, on the matrix's own grid.
  tsqr,         ///< Each processor factors its own rows, and a tree merges the triangles.
  givens,       ///< Gentleman and Kung's triangular array of rotations, for real matrices.
  fast_givens,  ///< The same array, with rotations that need no square roots.
};

/// "automatic", "householder", "tsqr", "givens" or "fast-givens".
std::string_view to_string(QrMethod method);
/// The inverse of to_string. Throws Error for any other name.
QrMethod parse_qr_method(std::string_view name);

/// The options of qr.
struct QrOptions {
  QrMethod method = QrMethod::automatic;  ///< Which to use.
  /// The panel width ω; 0 for the default, and 1 for the unblocked algorithm. In a Givens array, the number of rows
  /// that travel together.
  Index block = 0;
  /// Take the column of largest remaining norm at each step, so that R's diagonal falls. Only householder can, and it
  /// then chooses its own panels.
  bool pivot = false;
  bool keep_q = true;  ///< Without Q, a Givens array logs no rotations, and its state does not grow with the rows.
  bool check = true;   ///< Check the factors. This keeps a copy of A unless A was generated.
  Progress progress;   ///< If set, it hears how far the work has come.
};

/// The thin factors A = QR of an m×n matrix, which stay on the workers. With k = min(m, n), Q is m×k with orthonormal
/// columns, and R is k×n and upper triangular. A may have any rank.
template <Scalar T>
class Qr {
 public:
  /// R, in A's layout.
  [[nodiscard]] DistMatrix<T> r() const;
  /// Forms Q, in A's layout. Throws Error if Q was not kept, as does apply.
  [[nodiscard]] DistMatrix<T> q() const;
  /// QB if op is none and QᴴB if it is adjoint, in A's layout, without forming Q.
  [[nodiscard]] DistMatrix<T> apply(Op op, const DistMatrix<T>& b) const;
  /// Column j of QR is column permutation()[j] of A. Without pivoting, that is j.
  [[nodiscard]] const std::vector<Index>& permutation() const;
  /// Its residual estimates LAPACK's ratio ‖A − QR‖ / (max(m, n) ‖A‖ ε). Of an array that kept no Q, it is
  /// ‖AᵀA − RᵀR‖ / (max(m, n) ‖A‖² ε).
  [[nodiscard]] const Report& report() const { return report_; }

 private:
  template <Scalar U>
  friend Qr<U> qr(DistMatrix<U> a, const QrOptions& options);
  Qr() = default;
  detail::Handle<const qr_methods::QrFactors<T>> factors_;
  std::vector<int> exponents_;  // Column j was multiplied by 2^exponents_[j] before it was factored.
  bool has_q_ = false;
  Report report_;
};

/// Factors A, in its own memory.
template <Scalar T>
Qr<T> qr(DistMatrix<T> a, const QrOptions& options = {});

/// The square unitary matrix whose first columns are those of Q, which must be orthonormal. It makes thin factors full.
template <Scalar T>
DistMatrix<T> complete_basis(const DistMatrix<T>& q);

/// The options of lstsq.
struct LeastSquaresOptions {
  QrMethod method = QrMethod::automatic;  ///< Which to use.
  Index block = 0;                        ///< As in QrOptions.
  /// With every column scaled to norm 1, directions in which A is smaller than this fraction of its 2-norm count as
  /// zero. It is in [0, 1); the default is max(m, n, 10) × 2⁻⁵².
  std::optional<double> tolerance;
  bool check = true;  ///< Check that the residual is orthogonal to A's columns.
  Progress progress;  ///< If set, it hears how far the work has come.
};

/// What lstsq finds.
template <Scalar T>
struct LeastSquares {
  DistMatrix<T> x;                     ///< In B's layout.
  Index rank = 0;                      ///< The report warns if it is below min(m, n).
  std::vector<double> residual_norms;  ///< ‖b − Ax‖₂ for each column of B.
  /// Its residual is ‖Aᴴ(b − Ax)‖ / (max(m, n) ε (‖A‖‖x‖ + ‖b‖)) on scaled columns, for the worst column of B.
  Report report;
};

/// For each column b of B, the x of least norm among those that minimize ‖b − Ax‖, for an A of any shape and rank.
/// With full column rank, x and the residual are refined in doubled precision. A is kept beside its factors.
template <Scalar T>
LeastSquares<T> lstsq(DistMatrix<T> a, const DistMatrix<T>& b, const LeastSquaresOptions& options = {});

}  // namespace tram
