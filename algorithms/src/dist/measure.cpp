// One number for each row or column of a matrix, brought to processor 0 and on to the driver.
#include "blas/column.hpp"
#include "dist/driver.hpp"
#include "dist/instantiate.hpp"
#include "dist/operations.hpp"

namespace tram::dist {
namespace {

/// Every processor's entries combined one by one, on processor 0. The others get none.
template <class V, class Combine>
std::vector<V> combine_entries(const Processor& self, std::vector<V> entries, Combine combine) {
  const auto each = [&](std::vector<V> a, const std::vector<V>& b) {
    std::transform(a.begin(), a.end(), b.begin(), a.begin(), combine);
    return a;
  };
  return reduce(self.all, 0, std::move(entries), each).value_or(std::vector<V>());
}

template <Scalar T, class Measure, class Combine>
std::vector<double> measure_columns(const Processor& self, const Part<T>& a, Measure measure, Combine combine) {
  std::vector<double> sizes(a.columns.size);
  for (Index j = 0; j < a.local.columns(); ++j) sizes[a.columns.global(j)] = measure(a.local.column_range({j, j + 1}));
  return combine_entries(self, std::move(sizes), combine);
}

template <Scalar T>
void find_column_norms(Site site, Mesh mesh, Tiles<T> tiles) {
  const Processor self(site, mesh);
  self.answer(column_norms(self, self.part(tiles)));
}

template <Scalar T>
void find_column_maxima(Site site, Mesh mesh, Tiles<T> tiles) {
  const Processor self(site, mesh);
  self.answer(measure_columns(
      self, self.part(tiles), [](View<const T> x) { return blas::max_abs(x); }, larger));
}

template <Scalar T>
void find_row_maxima(Site site, Mesh mesh, Tiles<T> tiles) {
  const Processor self(site, mesh);
  const Part<T> a = self.part(tiles);
  std::vector<double> here(a.local.rows());
  for (Index j = 0; j < a.local.columns(); ++j) {
    for (Index i = 0; i < a.local.rows(); ++i) here[i] = std::max(here[i], magnitude(a.local(i, j)));
  }
  std::vector<double> maxima(a.rows.size);
  for (Index i = 0; i < a.local.rows(); ++i) maxima[a.rows.global(i)] = here[i];
  self.answer(combine_entries(self, std::move(maxima), larger));
}

template <Scalar T>
void read_diagonal(Site site, Mesh mesh, Tiles<T> tiles) {
  const Processor self(site, mesh);
  const Part<T> a = self.part(tiles);
  std::vector<T> entries(std::min(a.rows.size, a.columns.size));
  for (Index column = 0; column < a.local.columns(); ++column) {
    const Index j = a.columns.global(column);
    if (j < a.rows.size && a.rows.mine(j)) entries[j] = a.local(a.rows.local(j), column);
  }
  self.answer(combine_entries(self, std::move(entries), std::plus{}));
}

}  // namespace

template <Scalar T>
std::vector<double> column_norms(const Processor& self, const Part<T>& a) {
  return measure_columns(self, a, blas::column_norm<T>,
                         [](double x, double y) { return x == 0 || y == 0 ? x + y : std::hypot(x, y); });
}

template <Scalar T>
std::vector<double> column_norms(const DistMatrix<T>& a) {
  return ask_grid<std::vector<double>, find_column_norms<T>>(a, detail::tiles_to_read(a));
}

template <Scalar T>
std::vector<double> column_maxima(const DistMatrix<T>& a) {
  return ask_grid<std::vector<double>, find_column_maxima<T>>(a, detail::tiles_to_read(a));
}

template <Scalar T>
std::vector<double> row_maxima(const DistMatrix<T>& a) {
  return ask_grid<std::vector<double>, find_row_maxima<T>>(a, detail::tiles_to_read(a));
}

template <Scalar T>
std::vector<T> diagonal(const DistMatrix<T>& a) {
  return ask_grid<std::vector<T>, read_diagonal<T>>(a, detail::tiles_to_read(a));
}

template std::vector<double> column_norms(const Processor&, const Part<double>&);
template std::vector<double> column_norms(const Processor&, const Part<Complex>&);
template std::vector<double> column_norms(const DistMatrix<double>&);
template std::vector<double> column_norms(const DistMatrix<Complex>&);
TRAM_INSTANTIATE(column_maxima);
TRAM_INSTANTIATE(row_maxima);
TRAM_INSTANTIATE(diagonal);

}  // namespace tram::dist
