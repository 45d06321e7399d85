// From a band to tridiagonal form, on a line of processors (Lang).
//
//             reflector →        A cell is b columns of the band: a block D on the diagonal, and E below it. In a
//             sweep,
//   [D  ]  [D  ]  |  [D  ] ...   it applies the reflector from the cell before it to both. That fills E, so it makes
//   the [E  ]  [E  ]  |  [E  ]       next reflector from E's first column. Then the band moves up by one column, which
//   each
//               ← column         processor passes to the one before it. What leaves the first starts the next sweep.
//
// A processor gives up its column after its first cell, and needs the new one only for its last. Each waits only for
// what its neighbour does earlier in the serial order, so there is no cycle. Their number changes no bit.
#include <numeric>

#include "tram/algorithms/detail/instantiate.hpp"
#include "tridiagonal/band.hpp"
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
class Stretch {
 public:
  Stretch(ConstView<T> columns, Index band)
      : band_(band),
        span_(columns.columns()),
        store_(2 * band, span_ + span_ / 4 + 1),
        y_(band),
        z_(band),
        first_below_(band) {
    tram::copy<T>(columns, store_({0, band + 1}, {0, span_}));
    std::iota(first_below_.begin(), first_below_.end(), 1);
  }

  /// Applies a reflector to the cell that starts at this column, and replaces it by the next. It has τ in place of its
  /// leading 1, and is empty after the last cell.
  void sweep_cell(Index first, Index rows_left, std::vector<T>& reflector) {
    const Index size = std::ssize(reflector);
    const View<T> d(&store_(0, start_ + first), size, size, 2 * band_ - 1);
    const View<T> e(d.data() + size, std::min(band_, rows_left - size), size, d.stride());
    const T tau = std::exchange(reflector[0], T{1});
    const View<const T> v(reflector.data(), size, 1);
    if (tau != T{}) reflect_diagonal_block(tau, v.data(), d);
    if (e.empty()) return reflector.clear();
    const View<T> y(y_.data(), e.rows(), 1);
    blas::gemm<T>(1, Op::none, e, Op::none, v, 0, y);
    blas::rank_one<T>(-tau, y, v, e);

    reflector.assign(e.data(), e.data() + e.rows());
    const auto [next_tau, beta] = reflect(std::span(reflector));
    std::fill_n(e.data(), e.rows(), T{});
    e(0, 0) = beta;
    const View<const T> next(reflector.data(), e.rows(), 1);
    const View<T> others = e.column_range({1, size});
    const View<T> z(z_.data(), size - 1, 1);
    blas::gemm<T>(1, Op::adjoint, others, Op::none, next, 0, z);
    blas::rank_one<T>(-conjugate(next_tau), next, z, others);
    reflector[0] = next_tau;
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
  /// D = HᴴDH, in its lower triangle.
  void reflect_diagonal_block(T tau, const T* v, View<T> d) {
    const Index size = d.rows();
    T* const w = y_.data();
    std::fill_n(w, size, T{});
    std::fill_n(z_.begin(), size, T{});
    blas::staircase_products<T>(d, std::span(first_below_).first(size), {v, v}, {w, z_.data()}, false);
    for (Index i = 0; i < size; ++i) w[i] += z_[i] + std::real(d(i, i)) * v[i];
    const double shift = std::real(conjugate(tau) * tau) * std::real(dot(v, w, size)) / 2;
    for (Index i = 0; i < size; ++i) w[i] = tau * w[i] - shift * v[i];
    for (Index j = 0; j < size; ++j) {
      T* const column = &d(0, j);
      const T of_v = conjugate(w[j]);
      const T of_w = conjugate(v[j]);
      for (Index i = j; i < size; ++i) column[i] -= v[i] * of_v + w[i] * of_w;
    }
    detail::charge_work({flop_weight<T> * size * (2 * size + 10), 1});
  }

  Index band_;
  Index span_;
  Matrix<T> store_;
  Index start_ = 0;
  std::vector<T> y_;
  std::vector<T> z_;
  std::vector<Index> first_below_;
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
  Stretch<T> stretch(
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
        stretch.set_last_column(self.all.receive<std::vector<T>>(me + 1));
      }
      if (log) std::ranges::copy(reflector, &q.batches.back()(0, cell * batch + sweep % batch));
      stretch.sweep_cell(cell * band, rows_left - cell * band, reflector);
      if (cell == 0) column = stretch.first_column();
      if (cell == 0 && me > 0) self.all.send(me - 1, column);
    }
    if (!reflector.empty()) self.all.send(me + 1, std::move(reflector));
    stretch.move_up();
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
