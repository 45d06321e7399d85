// Blocked reduction to tridiagonal form (Dongarra, Hammarling and Sorensen), with one exchange for each column.
//
//   ┌───┬────────┐    Within a panel A₂₂ is left alone, and stands for B = A₂₂ - VWᴴ - WVᴴ. A column needs Bv, and
//   │ ╲ │        │    the next one needs B's first column. Both are sums, of a term from each processor's share of
//   │ V │ ╲      │    A₂₂ and one from the pairs (v, w) that were dealt to it, so one all-reduce gives both to
//   │   │ A₂₂ ╲  │    everyone. Each processor then works out w and the next reflector for itself.
//   └───┴────────┘
//
// What every processor repeats is plain arithmetic, not BLAS, so that unlike hosts still agree on each reflector.
#include <span>

#include "tram/algorithms/local/lapack.hpp"
#include "tridiagonal/hermitian.hpp"
#include "tridiagonal/reflection.hpp"

namespace tram::eigen {
namespace {

/// Copies the elements of a whole vector that are here.
template <Scalar T>
void pick(const LocalAxis& axis, const T* whole, T* here) {
  axis.for_each_run([&](Range run, Index position) { std::copy_n(whole + run.begin, run.size(), here + position); });
}

/// Adds the elements that are here to a whole vector.
template <Scalar T>
void add_to_whole(const LocalAxis& axis, const T* here, T* whole) {
  axis.for_each_run([&](Range run, Index position) {
    for (Index i = run.begin; i < run.end; ++i) whole[i] += here[position++];
  });
}

template <Scalar T>
class Reducer {
 public:
  Reducer(const Processor& self, const Part<T>& a, Index width)
      : self_(self),
        a_(a),
        n_(a.rows.size),
        width_(width),
        at_rows_(a.local.rows(), 2 * width),
        at_columns_(a.local.columns(), 2 * width),
        dealt_(n_, 2 * ((width - 1) / self.all.size() + 1)),
        y_rows_(a.local.rows()),
        y_columns_(a.local.columns()) {
    for (Index position = 0; position < a.local.columns(); ++position) {
      const Index j = a.columns.global(position);
      first_below_.push_back(a.rows.local(j + 1));
      if (a.rows.mine(j)) diagonal_.push_back({j, a.rows.local(j), position});
    }
  }

  Reduced<T> run() {
    Reduced<T> result;
    Matrix<T> first(n_, 1);
    add_first_column(0, first.data());
    first = all_reduce(self_.all, std::move(first), Sum{});
    std::vector<T> column(first.data(), first.data() + n_);  // From its diagonal down, it is the column in hand.
    for (Index j = 1; j < n_; ++j) {
      result.t.diagonal.push_back(std::real(column[j - 1]));
      const auto [tau, beta] = reflect(std::span(column).subspan(j));
      result.t.subdiagonal.push_back(beta);
      result.tau.push_back(tau);
      transform(j, tau, &column[j]);
      if (pending_ < width_) continue;
      const Phase phase("update");
      // A₂₂ −= VWᴴ + WVᴴ
      const Range rest{j + 1, n_};
      update_triangle<T>(Uplo::lower, -1, Op::none, at_rows_.view().row_range(a_.rows.local(rest)),
                         at_columns_.view().row_range(a_.columns.local(rest)), a_(rest, rest));
      pending_ = dealt_count_ = 0;
      self_.progress(1 - std::pow(static_cast<double>(n_ - j) / static_cast<double>(n_), 3));
      yield();
    }
    result.t.diagonal.push_back(std::real(column.back()));
    return result;
  }

 private:
  struct DiagonalElement {
    Index index;
    Index row;
    Index column;
  };

  /// Reflects the block that starts at (j, j) on both sides, and overwrites v with its new first column.
  void transform(Index j, T tau, T* v) {
    const Index m = n_ - j;
    if (a_.columns.mine(j - 1)) {
      pick(a_.rows.slice({j, n_}), v, &a_.local(a_.rows.local(j), a_.columns.local(j - 1)));
    }
    spread(j, v, 2 * pending_, 2 * pending_ + 1);

    Matrix<T> terms(m, 2);
    if (tau != T{}) add_product(j, v, &terms(0, 0));
    add_first_column(j, &terms(0, 1));
    subtract_pending(j, v, terms.view());
    terms = all_reduce(self_.all, std::move(terms), Sum{});

    charge(flop_weight<T> * 10 * m);
    // w = τBv - ½|τ|²(vᴴBv) v
    T* const w = terms.data();
    const double shift = std::real(conjugate(tau) * tau) * std::real(dot(v, w, m)) / 2;
    for (Index i = 0; i < m; ++i) w[i] = tau * w[i] - shift * v[i];
    spread(j, w, 2 * pending_ + 1, 2 * pending_);
    if (pending_++ % self_.all.size() == self_.all.rank()) {
      std::copy_n(v, m, &dealt_(j, dealt_count_++));
      std::copy_n(w, m, &dealt_(j, dealt_count_++));
    }

    // The first column of B - vwᴴ - wvᴴ
    const T factor = conjugate(w[0]);
    for (Index i = 0; i < m; ++i) v[i] = terms(i, 1) - v[i] * factor - w[i];
  }

  /// Keeps the elements of x, which start at index j, that belong with this processor's rows and with its columns.
  void spread(Index j, const T* x, Index row_slot, Index column_slot) {
    pick(a_.rows.slice({j, n_}), x, at_rows_.data() + row_slot * at_rows_.rows() + a_.rows.local(j));
    pick(a_.columns.slice({j, n_}), x, at_columns_.data() + column_slot * at_columns_.rows() + a_.columns.local(j));
  }

  /// y += this processor's term of A₂₂ v.
  void add_product(Index j, const T* v, T* y) {
    const Range columns = a_.columns.local(Range{j, n_});
    if (columns.empty() || a_.local.empty()) return;
    const Index top = a_.rows.local(j);
    std::fill(y_rows_.begin() + top, y_rows_.end(), T{});
    std::fill_n(y_columns_.begin(), columns.size(), T{});
    blas::staircase_products<T>(a_.local.column_range(columns), std::span(first_below_).subspan(columns.begin),
                                {&at_rows_(0, 2 * pending_), &at_columns_(columns.begin, 2 * pending_ + 1)},
                                {y_rows_.data(), y_columns_.data()}, j % 2 == 0);
    add_to_whole(a_.rows.slice({j, n_}), y_rows_.data() + top, y);
    add_to_whole(a_.columns.slice({j, n_}), y_columns_.data(), y);
    for (auto d = diagonal_.rbegin(); d != diagonal_.rend() && d->index >= j; ++d) {
      y[d->index - j] += std::real(a_.local(d->row, d->column)) * v[d->index - j];
    }
  }

  /// y += this processor's elements of A₂₂'s first column.
  void add_first_column(Index j, T* y) const {
    const Part<T> column = a_({j, n_}, {j, j + 1});
    if (!column.local.empty()) add_to_whole(column.rows, column.local.data(), y);
  }

  /// terms -= (VWᴴ + WVᴴ) [v e₁], for the pairs that were dealt to this processor.
  void subtract_pending(Index j, const T* v, View<T> terms) const {
    if (dealt_count_ == 0) return;
    const View<const T> pairs = dealt_({j, n_}, {0, dealt_count_});
    auto factors = Matrix<T>::uninitialized(dealt_count_, 2);
    blas::gemm<T>(1, Op::adjoint, pairs, Op::none, {v, n_ - j, 1}, 0, factors.view().column_range({0, 1}));
    for (Index k = 0; k < dealt_count_; ++k) factors(k, 1) = conjugate(pairs(0, k));
    for (Index c = 0; c < 2; ++c) {
      for (Index k = 0; k < dealt_count_; k += 2) std::swap(factors(k, c), factors(k + 1, c));
      blas::gemm<T>(-1, Op::none, pairs, Op::none, factors.view().column_range({c, c + 1}), 1,
                    terms.column_range({c, c + 1}));
    }
  }

  const Processor& self_;
  Part<T> a_;
  Index n_;
  Index width_;
  std::vector<Index> first_below_;  // For each local column, the first local row below the diagonal.
  std::vector<DiagonalElement> diagonal_;
  Index pending_ = 0;     // The pairs (v, w) that A₂₂ has yet to be updated with.
  Matrix<T> at_rows_;     // v₀ w₀ v₁ w₁ ... at this processor's rows.
  Matrix<T> at_columns_;  // w₀ v₀ w₁ v₁ ... at its columns.
  Matrix<T> dealt_;       // The whole of every P-th pair.
  Index dealt_count_ = 0;
  std::vector<T> y_rows_;
  std::vector<T> y_columns_;
};

}  // namespace

template <Scalar T>
Reduced<T> reduce_to_tridiagonal(const Processor& self, const Part<T>& a, Index width) {
  const Phase phase("tridiagonalize");
  return Reducer<T>(self, a, width).run();
}

TRAM_INSTANTIATE(reduce_to_tridiagonal);

}  // namespace tram::eigen
