// Householder QR inside a network. Given a Part::whole, factor works on the caller's own memory and sends nothing.
#pragma once

#include <vector>

#include "tram/algorithms/toolkit.hpp"

namespace tram::householder {

/// Two upper triangles with their rows interleaved make a staircase, whose column j ends at row 2j + 1. It takes a
/// fifth of the operations.
enum class Shape : unsigned char { full, staircase };

/// A = QR, with R on and above A's diagonal and the reflectors below it. A `block` of 1 is the unblocked algorithm.
/// `part` is as in LookAhead.
template <Scalar T>
reflectors::WyFactors<T> factor(const Processor& self, const Part<T>& a, Index block, Shape shape = Shape::full,
                                Range part = LookAhead().part);

template <Scalar T>
struct Pivoted {
  std::vector<T> tau;
  std::vector<Index> source;  ///< Column j of QR is column source[j] of A.
};

struct PivotRule {
  /// Each pivot's norm is at least this times that of every column that remains, however the matrix is graded. 1 is
  /// Businger and Golub's rule; a lower value allows wider panels.
  double threshold = 1;
  reflectors::PanelMethod panels = reflectors::PanelMethod::by_columns;
  /// Whether to stop, with fewer τ, once the many columns that remain are nothing but their own rounding errors.
  bool drops_noise = false;
  /// If there are these, the largest magnitudes in A's rows and columns, it must be the rounding errors of the rows
  /// too.
  std::vector<double> row_sizes;
  std::vector<double> column_sizes;
};

/// factor with column pivoting.
template <Scalar T>
Pivoted<T> factor_pivoted(const Processor& self, const Part<T>& a, const PivotRule& rule);

/// The real operations in Householder QR of a real m×n matrix.
inline double flops(Index m, Index n) {
  const auto small = static_cast<double>(std::min(m, n));
  return 2 * small * small * (static_cast<double>(std::max(m, n)) - small / 3);
}

/// The fraction of those that is done after k columns.
inline double fraction_done(Index m, Index n, Index k) { return 1 - flops(m - k, n - k) / flops(m, n); }

}  // namespace tram::householder
