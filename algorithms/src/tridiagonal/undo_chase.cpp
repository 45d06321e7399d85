// Applies the chase's reflectors to the eigenvectors, of which each processor takes whole columns.
//
//   ╲╲╲            One cell's reflectors from a batch of sweeps make a parallelogram, which is applied as I − VTVᴴ. A
//    ╲╲╲           reflector overlaps only those of later sweeps in its own cell and the one before. So the batches go
//     ╲╲╲          last to first, and within one the cells go first to last (Auckenthaler and others).
//
// Those who chased send each batch to processor 0, a little ahead, and it flows down a binary tree during the work on
// the one before. No processor ever has all of Q₂.
#include "tram/algorithms/detail/instantiate.hpp"
#include "tridiagonal/band.hpp"

namespace tram::eigen {
namespace {

/// Some cells' reflectors for one batch, as the log has them, and the T of each cell.
template <Scalar T>
struct Parallelograms {
  Matrix<T> reflectors;
  Matrix<T> factors;
};
template <Scalar T>
using Parcel = std::shared_ptr<const Parallelograms<T>>;

/// Writes a cell's reflectors in their places, in a matrix that has zeros elsewhere.
template <Scalar T>
void write_out(ConstView<T> reflectors, Matrix<T>& v) {
  for (Index j = 0; j < reflectors.columns(); ++j) {
    std::copy_n(&reflectors(0, j), reflectors.rows(), &v(j, j));
    v(j, j) = 1;
  }
  blas::charge_moves<T>(reflectors.rows() * reflectors.columns());
}

template <Scalar T>
Parcel<T> with_factors(Matrix<T> reflectors) {
  constexpr Index batch = ChaseLog<T>::sweeps_in_a_batch;
  Matrix<T> v(reflectors.rows() + batch - 1, batch);
  Matrix<T> factors(batch, reflectors.columns());
  for (Index first = 0; first < reflectors.columns(); first += batch) {
    const View<T> t = factors.view().column_range({first, first + batch});
    write_out<T>(reflectors.view().column_range({first, first + batch}), v);
    blas::herk<T>(Uplo::upper, 1, Op::adjoint, v, 0, t);
    for (Index j = 0; j < batch; ++j) reflectors::extend_factor(t, j, reflectors(0, first + j));
  }
  return std::make_shared<const Parallelograms<T>>(Parallelograms<T>{std::move(reflectors), std::move(factors)});
}

/// Applies the cells in turn, from this row of Z on. Returns the row of the next cell.
template <Scalar T>
Index apply_cells(const Parallelograms<T>& cells, Index row, View<T> z) {
  constexpr Index batch = ChaseLog<T>::sweeps_in_a_batch;
  Matrix<T> v(cells.reflectors.rows() + batch - 1, batch);
  auto w = Matrix<T>::uninitialized(batch, z.columns());
  for (Index first = 0; first < cells.reflectors.columns(); first += batch, row += cells.reflectors.rows()) {
    const Range columns{first, first + batch};
    write_out<T>(cells.reflectors.view().column_range(columns), v);
    const View<T> rows = z.row_range({row, std::min(row + v.rows(), z.rows())});
    const View<const T> within = v.view().row_range({0, rows.rows()});
    blas::gemm<T>(1, Op::adjoint, within, Op::none, rows, 0, w.view());
    blas::trmm<T>(Side::left, Uplo::upper, Op::none, Diagonal::stored, cells.factors.view().column_range(columns),
                  w.view());
    blas::gemm<T>(-1, Op::none, within, Op::none, w, 1, rows);
  }
  return row;
}

}  // namespace

template <Scalar T>
void undo_chase(const Processor& self, ChaseLog<T> log, const Part<T>& z) {
  const Phase phase("undo the chase");
  constexpr Index batch = ChaseLog<T>::sweeps_in_a_batch;
  constexpr Index lead = 3;
  const int me = self.all.rank();
  const Index share = std::max<Index>((z.columns.size - 1) / self.all.size() + 1, 1);
  const OwnedPart<T> columns =
      redistribute(self, z, LocalAxis::whole(z.rows.size), self.over_all(z.columns.size, share));

  const Index batches = (log.order - 2) / batch + 1;
  Index unsent = std::ssize(log.batches);
  for (Index b = batches - 1; b >= 0; --b) {
    for (; me != 0 && unsent > std::max<Index>(b + 1 - lead, 0); --unsent)
      self.all.send(0, with_factors(std::move(log.batches[unsent - 1])));
    std::vector<Parcel<T>> parcels;
    if (me == 0) parcels.push_back(with_factors(std::move(log.batches[b])));
    for (int p = 1; me == 0 && log.rows_left(p, b * batch) > 0; ++p) parcels.push_back(self.all.receive<Parcel<T>>(p));
    Index row = b * batch + 1;
    for (const Parcel<T>& cells : broadcast(self.all, 0, std::move(parcels), Route::tree))
      row = apply_cells(*cells, row, columns.local);
    self.progress(std::pow(1 - static_cast<double>(b) / static_cast<double>(batches), 2));
    yield();
  }
  copy(self, columns, z);
}

TRAM_INSTANTIATE(undo_chase);

}  // namespace tram::eigen
