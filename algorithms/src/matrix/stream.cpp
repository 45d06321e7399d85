// Copies between the driver's arrays and a distributed matrix.
#include "matrix/stream.hpp"

#include <fmt/format.h>

namespace tram {
namespace {

template <Scalar T>
Region region_within(const DistMatrix<T>& a, Index row, Index column, ConstView<T> block) {
  if (row < 0 || column < 0 || block.rows() > a.rows() - row || block.columns() > a.columns() - column) {
    throw Error(ErrorKind::input, fmt::format("a {}x{} block at ({}, {}) is not within a {}x{} matrix", block.rows(),
                                              block.columns(), row, column, a.rows(), a.columns()));
  }
  return {{row, row + block.rows()}, {column, column + block.columns()}};
}

Range shifted(Range range, Index origin) { return {range.begin - origin, range.end - origin}; }

/// A region that goes by rows is given transposed.
template <Scalar T>
void feed_block(Loader<T>& loader, const Region& region, View<const T> block) {
  region.for_each_strip([&](Range i, Range j) {
    const Range rows = shifted(i, region.rows.begin);
    const Range columns = shifted(j, region.columns.begin);
    if (region.strips == Strips::rows) return loader.send_transposed(i, j, block(columns, rows));
    loader.send_block(i, j, block(rows, columns));
  });
}

template <Scalar T>
void set_block(DistMatrix<T>& a, const Region& region, View<const T> block) {
  const auto feed = [&](Loader<T>& loader) { feed_block(loader, region, block); };
  const bool whole = region.rows.size() == a.rows() && region.columns.size() == a.columns();
  // A small block is cheaper to keep than the checkpoint that would otherwise follow.
  constexpr double most_kept_bytes = 16e6;
  const double bytes = static_cast<double>(block.rows() * block.columns()) * sizeof(T);
  if (bytes > most_kept_bytes || !detail::keeps_checkpoints(a.machine())) return load<T>(a, whole, feed);
  const auto kept = std::make_shared<const Matrix<T>>(block);
  load<T>(
      a, whole, feed, [region, kept](Loader<T>& loader) { feed_block(loader, region, kept->view()); }, bytes);
}

}  // namespace

template <Scalar T>
void DistMatrix<T>::get(Index row, Index column, View<T> block) const {
  receive_strips(*this, region_within<T>(*this, row, column, block),
                 [&](Range i, Range j, auto receive) { receive(block(shifted(i, row), shifted(j, column))); });
}

template <Scalar T>
Matrix<T> DistMatrix<T>::gather() const {
  auto whole = Matrix<T>::uninitialized(rows(), columns());
  get(0, 0, whole.view());
  return whole;
}

template <Scalar T>
void DistMatrix<T>::set(Index row, Index column, View<const T> block) {
  set_block(*this, region_within(*this, row, column, block), block);
}

template <Scalar T>
void DistMatrix<T>::set_transposed(Index row, Index column, View<const T> block) {
  Region region = region_within(*this, row, column, {nullptr, block.columns(), block.rows()});
  region.strips = Strips::rows;
  set_block(*this, region, block);
}

template void DistMatrix<double>::get(Index, Index, View<double>) const;
template Matrix<double> DistMatrix<double>::gather() const;
template void DistMatrix<double>::set(Index, Index, View<const double>);
template void DistMatrix<double>::set_transposed(Index, Index, View<const double>);
template void DistMatrix<Complex>::set_transposed(Index, Index, View<const Complex>);
template void DistMatrix<Complex>::get(Index, Index, View<Complex>) const;
template Matrix<Complex> DistMatrix<Complex>::gather() const;
template void DistMatrix<Complex>::set(Index, Index, View<const Complex>);

}  // namespace tram
