// Applies the chase's reflectors to the eigenvectors, of which each processor takes whole columns.
//
// A reflector overlaps only those of later sweeps in its own cell and the one before. So the batches of sweeps go last
// to first, and within one the cells go first to last (Auckenthaler and others).
//
// Those who chased send each batch to processor 0, a little ahead, and it flows down a binary tree during the work on
// the one before. No processor ever has all of Q₂.
#include "tridiagonal/band.hpp"
#include "tridiagonal/parallelograms.hpp"

namespace tram::eigen {
namespace {

/// Whole columns of Z, as strips that are stored by rows. Each takes the place of its columns, if they fill it exactly.
template <Scalar T>
class Strips {
 public:
  explicit Strips(View<T> z)
      : z_(z),
        in_place_(z.stride() == z.rows() ? z.columns() / width * width : 0),
        others_(z.rows(), (z.columns() - in_place_ + width - 1) / width * width),
        spare_(Matrix<T>::uninitialized(z.rows(), z.empty() ? 0 : width)) {
    for (Index j = 0; j < z.columns(); j += width) {
      const View<T> old = spare_.view().column_range({0, columns_at(j).columns()});
      tram::copy<T>(columns_at(j), old);
      blas::copy<T>(Op::transpose, old, strip_at(j));
    }
  }

  /// Returns the row of the next cell.
  Index apply(ConstView<T> reflectors, Index row) {
    if (z_.empty()) return row;
    const Parallelograms<T> cells(reflectors);
    for (Index j = 0; j < z_.columns(); j += width) cells.apply(&strip_at(j)(0, row), z_.rows() - row);
    blas::charge_kernel(cells.flops() * static_cast<double>(z_.columns()), width);
    return row + cells.height();
  }

  void put_back() {
    for (Index j = 0; j < z_.columns(); j += width) {
      const View<T> old(spare_.data(), columns_at(j).columns(), z_.rows());
      tram::copy<T>(strip_at(j), old);
      blas::copy<T>(Op::transpose, old, columns_at(j));
    }
  }

 private:
  static constexpr Index width = Parallelograms<T>::strip_width;

  [[nodiscard]] View<T> columns_at(Index j) const { return z_.column_range({j, std::min(j + width, z_.columns())}); }
  View<T> strip_at(Index j) {
    return {j < in_place_ ? &z_(0, j) : &others_(0, j - in_place_), columns_at(j).columns(), z_.rows(), width};
  }

  View<T> z_;
  Index in_place_;
  Matrix<T> others_;
  Matrix<T> spare_;
};

/// Z = Q₂Z, for each processor's own whole columns. It takes the log's batches in the form of `batches`.
template <Scalar T>
void stream_past(const Processor& self, const ChaseLog<T>& log, std::vector<SharedMatrix<T>> batches, View<T> z) {
  constexpr Index batch = ChaseLog<T>::sweeps_in_a_batch;
  constexpr Index lead = 3;
  const int me = self.all.rank();
  Strips<T> strips(z);
  const Index count = (log.order - 2) / batch + 1;
  for (Index b = count - 1; b >= 0; --b) {
    for (; me != 0 && std::ssize(batches) > std::max<Index>(b + 1 - lead, 0); batches.pop_back())
      self.all.send(0, batches.back());
    std::vector<SharedMatrix<T>> parcels;
    if (me == 0) parcels.push_back(std::move(batches[b]));
    for (int p = 1; me == 0 && log.rows_left(p, b * batch) > 0; ++p)
      parcels.push_back(self.all.receive<SharedMatrix<T>>(p));
    Index row = b * batch + 1;
    for (const SharedMatrix<T>& reflectors : broadcast(self.all, 0, std::move(parcels), Route::tree))
      row = strips.apply(*reflectors, row);
    self.progress(std::pow(1 - static_cast<double>(b) / static_cast<double>(count), 2));
    yield();
  }
  strips.put_back();
}

}  // namespace

template <Scalar T>
void undo_chase(const Processor& self, ChaseLog<T> log, const Part<T>& z) {
  const Phase phase("undo the chase");
  std::vector<SharedMatrix<T>> batches;
  for (Matrix<T>& batch : log.batches) batches.push_back(freeze(std::move(batch)));
  if (self.column.size() == 1) return stream_past(self, log, std::move(batches), z.local);

  const auto undo_in = [&](const Processor& stretch, Range columns, std::vector<SharedMatrix<T>> given) {
    const Index share = std::max<Index>((columns.size() - 1) / self.all.size() + 1, 1);
    const Part<T> part = z.column_range(columns);
    const OwnedPart<T> whole =
        redistribute(self, part, LocalAxis::whole(z.rows.size), self.over_all(columns.size(), share));
    stream_past(stretch, log, std::move(given), whole.local);
    copy(self, whole, part);
  };
  // Where that is work enough to hide a second stream, half the columns are copied at a time.
  const Index half = z.columns.size >= 512 * Index{self.all.size()} ? z.columns.size / 2 : 0;
  if (half > 0) undo_in(self.stretch(0, 0.5), {0, half}, batches);
  undo_in(self.stretch(half > 0 ? 0.5 : 0, 1), {half, z.columns.size}, std::move(batches));
}

TRAM_INSTANTIATE(undo_chase);

}  // namespace tram::eigen
