// From a band to tridiagonal form, on a line of processors (Lang).
//
//             reflector →        A cell is b columns of the band: a block D on the diagonal, and E below it. In a
//   [D  ]  [D  ]  |  [D  ] ...   sweep, it applies the reflector from the cell before it to both. That fills E, so it
//   [E  ]  [E  ]  |  [E  ]       makes the next reflector from E's first column. Then the band moves up by one column,
//               ← column         which each processor passes to the one before it. What leaves the first starts the
//                                next sweep.
//
// A processor gives up its column after its first cell, and needs the new one only for its last. Each waits only for
// what its neighbour does earlier in the serial order, so there is no cycle. Their number changes no bit.
#include "tridiagonal/band.hpp"
#include "tridiagonal/chase_cell.hpp"
#include "tridiagonal/reflection.hpp"

namespace tram::eigen {
namespace {

/// A processor's cells have at least this many elements in D, whose time is about that of a message there and back.
constexpr Index least_elements = 1 << 15;

/// Element (i, j) of the result is A(j + i, j), for this processor's columns of A.
template <Scalar T>
OwnedPart<T> band_of(const Processor& self, const Part<const T>& a, Index band) {
  auto diagonals = OwnedPart<T>::zeros(LocalAxis::whole(band + 1), a.columns);
  for (Index position = 0; position < a.local.columns(); ++position) {
    const Index j = a.columns.global(position);
    const Part<const T> column = a({j, std::min(j + band + 1, a.rows.size)}, {j, j + 1});
    column.for_each([&](Index i, Index /*j*/, T x) { diagonals.local(i, position) = x; });
  }
  sum_over(self.column, diagonals.local);
  return diagonals;
}

/// One processor's columns, with room below each for the bulge.
template <Scalar T>
class BandSegment {
 public:
  BandSegment(ConstView<T> columns, Index band)
      : band_(band),
        span_(columns.columns()),
        store_(2 * band + cell_margin + 1, span_ + span_ / 4 + 1),
        sweeper_(band) {
    tram::copy<T>(columns, store_({0, band + 1}, {0, span_}));
  }

  /// Applies a reflector to the cell that starts at this column, and replaces it by the next.
  void sweep_cell(Index first, Index rows_left, std::vector<T>& reflector) {
    const View<T> cell(&store_(0, start_ + first), std::min(2 * band_, rows_left), std::ssize(reflector),
                       store_.rows() - 1);
    sweeper_.sweep(cell, reflector);
  }

  [[nodiscard]] std::vector<T> first_column() const { return {&store_(0, start_), &store_(0, start_) + band_ + 1}; }

  /// Drops the first column, and makes room for a last.
  void move_up() {
    if (++start_ + span_ > store_.columns()) {
      std::copy_n(store_.data() + start_ * store_.rows(), (span_ - 1) * store_.rows(), store_.data());
      start_ = 0;
    }
    std::fill_n(&store_(0, start_ + span_ - 1), store_.rows(), T{});
  }

  void set_last_column(const std::vector<T>& column) { std::ranges::copy(column, &store_(0, start_ + span_ - 1)); }

 private:
  Index band_;
  Index span_;
  Matrix<T> store_;
  Index start_ = 0;
  CellSweeper<T> sweeper_;
};

}  // namespace

template <Scalar T>
Tridiagonal chase_bulges(const Processor& self, const Part<const T>& a, Index band, ChaseLog<T>* log) {
  const Phase phase("chase bulges");
  constexpr Index batch = ChaseLog<T>::sweeps_in_a_batch;
  const Index n = a.rows.size;
  const int me = self.all.rank();
  const Index all_cells = (n + band - 2) / band;
  const Index cells =
      std::max((all_cells - 1) / self.all.size() + 1, std::min(least_elements / band / band, all_cells));
  ChaseLog<T> q{n, band, cells};

  const OwnedPart<T> diagonals = band_of(self, a, band);
  const Matrix<T> leading = replicate(self, diagonals.column_range({0, 1})).release();
  std::vector<T> column(leading.data(), leading.data() + leading.size());  // On processor 0, the one that last left.
  BandSegment<T> segment(
      redistribute(self, diagonals.column_range({1, n}), diagonals.rows, self.over_all(n - 1, cells * band)).local,
      band);

  Tridiagonal t;
  for (Index sweep = 0; q.rows_left(me, sweep) > 0; ++sweep) {
    const Index rows_left = q.rows_left(me, sweep);
    const Index at_work = q.cells_at_work(me, sweep);
    std::vector<T> reflector;
    if (me == 0) {
      reflector.assign(column.begin() + 1, column.begin() + 1 + std::min(band, rows_left));
      const auto [tau, beta] = reflect(std::span(reflector));
      reflector[0] = tau;
      t.diagonal.push_back(std::real(column[0]));
      t.subdiagonal.push_back(beta);
    } else {
      reflector = self.all.receive<std::vector<T>>(me - 1);
    }
    if (log && sweep % batch == 0) q.batches.emplace_back(band, at_work * batch);
    for (Index cell = 0; cell < at_work; ++cell) {
      if (cell + 1 == cells && sweep > 0 && q.rows_left(me + 1, sweep - 1) > 0) {
        segment.set_last_column(self.all.receive<std::vector<T>>(me + 1));
      }
      if (log) std::ranges::copy(reflector, &q.batches.back()(0, cell * batch + sweep % batch));
      segment.sweep_cell(cell * band, rows_left - cell * band, reflector);
      if (cell == 0) column = segment.first_column();
      if (cell == 0 && me > 0) self.all.send(me - 1, column);
    }
    if (!reflector.empty()) self.all.send(me + 1, std::move(reflector));
    segment.move_up();
    if (sweep % batch != 0) continue;
    self.progress(static_cast<double>(sweep) / static_cast<double>(n));
    yield();
  }
  t.diagonal.push_back(std::real(column[0]));
  if (log) *log = std::move(q);
  return broadcast(self.all, 0, std::move(t));
}

TRAM_INSTANTIATE(chase_bulges);

}  // namespace tram::eigen
