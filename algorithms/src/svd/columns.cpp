#include "svd/columns.hpp"

#include <limits>

#include "qr/factors.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::singular {
namespace {

using Sizes = std::vector<double>;

template <Scalar T>
void arrange_columns(const Processor& self, Part<T> a, const std::vector<Index>& order, const Sizes& divisors) {
  const Phase phase("sort vectors");
  for (Index j = 0; j < a.local.columns() && !divisors.empty(); ++j) {
    blas::scale<T>(1 / divisors[a.columns.global(j)], a.local.column_range({j, j + 1}));
  }
  permute_columns<T>(self, order, a);
}

template <Scalar T>
T shifted_identity(Index i, Index j, T /*x*/, Index shift) {
  return i == j + shift ? 1 : 0;
}

/// Replaces all but the first `kept` columns of U by ones that are orthonormal to those and to each other.
template <Scalar T>
void complete(DistMatrix<T>& u, Index kept) {
  if (kept >= u.columns()) return;
  // The later columns of Householder's whole Q for the first.
  DistMatrix<T> basis(u.machine(), u.rows(), u.columns() - kept, u.layout());
  transform_at<shifted_identity<T>>(basis, kept);
  if (kept > 0) basis = qr_methods::factor_by_reflections(submatrix(u, {0, u.rows()}, {0, kept}), {})->expand(basis);
  copy_block(basis, {0, u.rows()}, {0, basis.columns()}, u, 0, kept);
}

/// The identity of this shape, with A as its leading block.
template <Scalar T>
DistMatrix<T> widened(DistMatrix<T> a, Index rows, Index columns) {
  if (!a || (a.rows() == rows && a.columns() == columns)) return a;
  DistMatrix<T> wide = identity<T>(a.machine(), rows, columns, a.layout());
  copy_block(a, {0, a.rows()}, {0, a.columns()}, wide, 0, 0);
  return wide;
}

}  // namespace

template <Scalar T>
int lift(DistMatrix<T>& a, int exponent) {
  const double size = norm(a, Norm::frobenius);
  if (size == 0) return 0;
  const int shift = exponent - 1 - std::ilogb(size);
  scale_by_power_of_two(shift, a);
  return shift;
}

template <Scalar T>
double negligible_size(const DistMatrix<T>& a) {
  double least = std::numeric_limits<double>::max();
  for (const Sizes& sizes : {row_norms(a, Norm::max), column_norms(a, Norm::max)}) {
    for (const double size : sizes) least = size > 0 ? std::min(least, size) : least;
  }
  return least * unit_roundoff * unit_roundoff;
}

template <Scalar T>
DistMatrix<T> select_columns(DistMatrix<T> a, const std::vector<Index>& order, Index count,
                             const std::vector<double>& divisors) {
  if (!a) return a;
  on_grid<arrange_columns<T>>(a, order, divisors);
  if (count == a.columns()) return a;
  return submatrix(a, {0, a.rows()}, {0, count});
}

template <Scalar T>
Svd<T> read_off(DistMatrix<T> x, DistMatrix<T> w, int exponent, double null_norm, Index count, Index top, bool with_u) {
  Sizes norms = column_norms(x);
  const std::vector<Index> order = sorted_order(norms, std::greater{});
  Svd<T> result;
  for (const Index j : order) result.values.push_back(std::ldexp(norms[j], -exponent));
  result.values.resize(count);
  const Index found = std::min(top, x.columns());
  result.v = widened(select_columns(std::move(w), order, found), count, top);
  if (!with_u) return result;

  // The sweeps measure norms with other roundings, so a column close to the limit may have been left out of them.
  const auto is_null = [&](double size) { return size < 2 * null_norm; };
  const Index kept = x.columns() - std::count_if(norms.begin(), norms.end(), is_null);
  std::replace_if(norms.begin(), norms.end(), is_null, 1.0);
  const Index height = x.rows();
  result.u = widened(select_columns(std::move(x), order, found, norms), height, top);
  complete(result.u, kept);
  return result;
}

TRAM_INSTANTIATE(lift);
TRAM_INSTANTIATE(negligible_size);
TRAM_INSTANTIATE(select_columns);
TRAM_INSTANTIATE(read_off);

}  // namespace tram::singular
