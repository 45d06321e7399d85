// The steps of Householder QR on one panel of columns, which the plain and the pivoted factorization share.
#pragma once

#include "dist/operations.hpp"

namespace tram::householder {

/// One grid row's share of a factored panel.
template <Scalar T>
struct Panel {
  Matrix<T> v;  ///< The reflectors, with their ones and zeros written out.
  Matrix<T> r;  ///< The local rows of R.
  Matrix<T> t;  ///< The whole triangle of the compact WY form.
};

/// Factors a panel that is no wider than tall, given the local rows of all its columns. Only the processors that
/// share `rows` take part.
template <Scalar T>
Panel<T> factor_panel(const dist::Processor& self, const dist::Share& rows, Matrix<T> columns);

/// Gathers a panel on the grid column that has its first column, and factors it there. The others get nothing.
template <Scalar T>
std::shared_ptr<const Panel<T>> factor_on_owner(const dist::Processor& self, const dist::Part<T>& a);

/// Passes the owner's result round the grid's rows, and overwrites the panel with R and the reflectors.
template <Scalar T>
void publish(const dist::Processor& self, std::shared_ptr<const Panel<T>>& panel, const dist::Part<T>& a);

/// C = (I − V op(T) Vᴴ) C. The local rows of V are those of `top` and then those of `rest`.
template <Scalar T>
void reflect(const dist::Processor& self, Op op, ConstView<T> top, ConstView<T> rest, ConstView<T> t,
             const dist::Part<T>& c);

/// Sums the terms of an inner product over the processors that share these rows.
template <Scalar T>
void sum_terms(const dist::Processor& self, const dist::Share& rows, View<T> terms) {
  if (rows.parts > 1) dist::sum_over(self.column, terms);
}

/// Completes column j of T, which holds Vᴴvⱼ above the diagonal.
template <Scalar T>
void extend_triangle(View<T> t, Index j, T tau);

/// The real operations in Householder QR of a real m×n matrix.
inline double flops(Index m, Index n) {
  const auto small = static_cast<double>(std::min(m, n));
  return 2 * small * small * (static_cast<double>(std::max(m, n)) - small / 3);
}

/// The share of those that is done after k columns. It is below 1.
inline double fraction_done(Index m, Index n, Index k) {
  return std::min(1 - flops(m - k, n - k) / flops(m, n), 0.999);
}

}  // namespace tram::householder
