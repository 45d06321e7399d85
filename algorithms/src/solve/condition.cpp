// Hager's method, with Higham's safeguards. ‖A⁻¹x‖₁ is convex in x, so its maximum on the unit ball is at a vertex;
// the gradient, which takes one solve with Aᴴ, says which vertex to try next.
#include "solve/condition.hpp"

#include <limits>

#include "tram/algorithms/local/blas.hpp"

namespace tram::elimination {
namespace {

constexpr int most_vertices = 4;

template <Scalar T>
double column_sum(const Matrix<T>& x, Index j) {
  double sum = 0;
  for (Index i = 0; i < x.rows(); ++i) sum += magnitude(x(i, j));
  return std::isnan(sum) ? std::numeric_limits<double>::infinity() : sum;
}

template <Scalar T>
Matrix<T> signs(const Matrix<T>& y) {
  Matrix<T> result(y.rows(), 1);
  for (Index i = 0; i < y.rows(); ++i) result(i, 0) = y(i, 0) == T{0} ? T{1} : y(i, 0) / magnitude(y(i, 0));
  return result;
}

}  // namespace

template <Scalar T>
double estimate_inverse_norm(Index n, const Inverse<T>& inverse) {
  // The climb starts from the first column. The second catches the matrices that are known to mislead it.
  Matrix<T> start(n, 2);
  for (Index i = 0; i < n; ++i) {
    start(i, 0) = 1.0 / n;
    start(i, 1) = (i % 2 == 0 ? 1 : -1) * (1 + static_cast<double>(i) / n) / n;
  }
  Matrix<T> y = inverse(Op::none, start);
  const double safeguard = column_sum(y, 1) / column_sum(start, 1);
  double estimate = column_sum(y, 0);

  Index vertex = -1;
  for (int tried = 0; tried < most_vertices && std::isfinite(estimate); ++tried) {
    const Matrix<T> gradient = inverse(Op::adjoint, signs(y));
    const Index steepest = blas::find_largest<T>(gradient);
    if (vertex >= 0 && magnitude(gradient(steepest, 0)) <= magnitude(gradient(vertex, 0))) break;
    vertex = steepest;
    Matrix<T> unit(n, 1);
    unit(vertex, 0) = 1;
    y = inverse(Op::none, unit);
    const double found = column_sum(y, 0);
    if (found <= estimate) break;
    estimate = found;
  }
  return std::max(estimate, safeguard);
}

TRAM_INSTANTIATE(estimate_inverse_norm);

}  // namespace tram::elimination
