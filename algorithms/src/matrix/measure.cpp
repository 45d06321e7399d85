// One number for each row or column of a matrix, brought to processor 0 and on to the driver.
#include "grid/partial_norm.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"
#include "tram/algorithms/matrix/operations.hpp"

namespace tram {
namespace {

/// Joins the value(element) of each row or column, starting from 0.
template <class V, Scalar T, class Value, class Join>
std::vector<V> fold(const Processor& self, const Part<const T>& a, bool by_rows, Value value, Join join) {
  const LocalAxis& axis = by_rows ? a.rows : a.columns;
  std::vector<V> here(axis.local_size());
  for (Index j = 0; j < a.local.columns(); ++j) {
    for (Index i = 0; by_rows && i < a.local.rows(); ++i) here[i] = join(here[i], value(a.local(i, j)));
    for (Index i = 0; !by_rows && i < a.local.rows(); ++i) here[j] = join(here[j], value(a.local(i, j)));
  }
  std::vector<V> all(axis.size);
  for (Index k = 0; k < std::ssize(here); ++k) all[axis.global(k)] = here[k];
  return combine_entries(self, std::move(all), join);
}

template <Scalar T>
std::vector<T> find_sums(const Processor& self, Part<const T> a, bool by_rows) {
  return fold<T>(self, a, by_rows, std::identity{}, std::plus{});
}

template <Scalar T>
std::vector<double> find_norms(const Processor& self, Part<const T> a, bool by_rows, Norm which) {
  const auto size = [](T x) { return magnitude(x); };
  if (which == Norm::one) return fold<double>(self, a, by_rows, size, std::plus{});
  if (which == Norm::frobenius && !by_rows) return column_norms(self, a);
  if (which != Norm::frobenius && by_rows)
    return fold<double>(self, a, true, size, [](double x, double y) { return larger(x, y); });

  std::vector<double> norms((by_rows ? a.rows : a.columns).size);
  for (Index j = 0; !by_rows && j < a.local.columns(); ++j) {
    norms[a.columns.global(j)] = blas::max_abs(a.local.column_range({j, j + 1}));
  }
  constexpr Index band = 64;
  for (Index top = 0; by_rows && top < a.local.rows(); top += band) {
    auto transposed = Matrix<T>::uninitialized(a.local.columns(), std::min(band, a.local.rows() - top));
    blas::copy<T>(Op::transpose, a.local.row_range({top, top + transposed.columns()}), transposed.view());
    for (Index i = 0; i < transposed.columns(); ++i) {
      norms[a.rows.global(top + i)] = blas::column_norm<T>(transposed.view().column_range({i, i + 1}));
    }
  }
  return combine_entries(self, std::move(norms), by_rows ? join_norms : larger);
}

template <Scalar T>
std::vector<T> read_diagonal(const Processor& self, Part<const T> a) {
  std::vector<T> entries(std::min(a.rows.size, a.columns.size));
  for (Index column = 0; column < a.local.columns(); ++column) {
    const Index j = a.columns.global(column);
    if (j < a.rows.size && a.rows.mine(j)) entries[j] = a.local(a.rows.local(j), column);
  }
  return combine_entries(self, std::move(entries), std::plus{});
}

}  // namespace

template <Scalar T>
std::vector<T> row_sums(const DistMatrix<T>& a) {
  return on_grid<find_sums<T>>(a, true);
}

template <Scalar T>
std::vector<T> column_sums(const DistMatrix<T>& a) {
  return on_grid<find_sums<T>>(a, false);
}

template <Scalar T>
std::vector<double> row_norms(const DistMatrix<T>& a, Norm which) {
  return on_grid<find_norms<T>>(a, true, which);
}

template <Scalar T>
std::vector<double> column_norms(const DistMatrix<T>& a, Norm which) {
  return on_grid<find_norms<T>>(a, false, which);
}

template <Scalar T>
std::vector<T> diagonal(const DistMatrix<T>& a) {
  return on_grid<read_diagonal<T>>(a);
}

TRAM_INSTANTIATE(row_sums);
TRAM_INSTANTIATE(column_sums);
TRAM_INSTANTIATE(row_norms);
TRAM_INSTANTIATE(diagonal);
template std::vector<double> column_norms(const DistMatrix<double>&, Norm);
template std::vector<double> column_norms(const DistMatrix<Complex>&, Norm);

}  // namespace tram
