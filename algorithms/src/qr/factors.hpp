// A thin QR factorization as the driver sees it, whichever method made it. Nothing here scales or checks.
#pragma once

#include <memory>
#include <vector>

#include "qr/householder.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/matrix/footprint.hpp"
#include "tram/algorithms/qr.hpp"

namespace tram::qr_methods {

/// A = QR for an m×n matrix: Q is m×k and R is k×n, with k = min(m, n). Arguments may be in any layout, and results
/// are in A's.
template <Scalar T>
class QrFactors {
 public:
  QrFactors(const QrFactors&) = delete;
  QrFactors& operator=(const QrFactors&) = delete;
  virtual ~QrFactors() = default;

  /// A new copy of R, without any rows that were dropped as noise.
  [[nodiscard]] virtual DistMatrix<T> r() const = 0;
  /// QᴴB, for a B of m rows.
  [[nodiscard]] virtual DistMatrix<T> project(const DistMatrix<T>& b) const = 0;
  /// QY, for a Y of k rows.
  [[nodiscard]] virtual DistMatrix<T> expand(const DistMatrix<T>& y) const = 0;
  /// Q.
  [[nodiscard]] virtual DistMatrix<T> q() const;

  MachineRef machine;
  Layout layout;
  Index rows;
  Index columns;
  Index block = 0;            ///< The panel width used.
  std::vector<Index> source;  ///< Column j of QR is column source[j] of A.

 protected:
  explicit QrFactors(const DistMatrix<T>& a);
  [[nodiscard]] Index order() const { return std::min(rows, columns); }
};

/// The method that `asked` stands for. Throws Error if it cannot serve such a matrix.
QrMethod choose_qr_method(QrMethod asked, const Layout& layout, Index rows, Index columns, bool complex);
template <Scalar T>
QrMethod choose_qr_method(QrMethod asked, const DistMatrix<T>& a) {
  return choose_qr_method(asked, a.layout(), a.rows(), a.columns(), is_complex<T>);
}

/// What the factorization adds to the memory of A, whose place its factors take.
void add_qr(Footprint& footprint, const QrOptions& options);

/// Factors a finite matrix whose norm is far from overflow. It ignores options.check.
template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_qr(DistMatrix<T> a, const QrOptions& options);

// The methods, each in a file of its own.
template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_by_reflections(DistMatrix<T> a, const QrOptions& options);
/// The threshold for a factorization whose pivots must reveal the rank.
constexpr double revealing_pivot_threshold = 0.9;
template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_with_pivoting(DistMatrix<T> a, const householder::PivotRule& rule,
                                                   const Progress& progress);
template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_by_tree(DistMatrix<T> a, const QrOptions& options);
std::unique_ptr<QrFactors<double>> factor_by_rotations(const DistMatrix<double>& a, const QrOptions& options);

}  // namespace tram::qr_methods
