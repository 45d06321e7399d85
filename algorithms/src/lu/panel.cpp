// The panel's factorization, which is recursive (Toledo; Gustavson) so that most of its work is in GEMM.
//
//   [ top | own rows ]     Every processor of the grid's column has a copy of the ω top rows above its own others.
//           ↕              For each pivot there is one all-reduce with the operator (4.1), in which a candidate carries
//   [ top | own rows ]     its whole row. The row that it displaces is a top row, which its new owner already has, so
//           ↕              the search, the broadcast and the exchange (steps 1 to 3 of §5.1) share one round.
#include "lu/panel.hpp"

#include "lu/tournament_pivoting.hpp"

#include <numeric>

#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {
namespace {

constexpr Index leaf_width = 8;

template <Scalar T>
struct Candidate {
  Pivot<T> pivot;
  std::vector<T> row;

  static Candidate better(Candidate a, Candidate b) {
    // Two processors' copies of one top row can differ by rounding, so the index alone does not name the winner.
    const Pivot<T> best = LargerPivot{}(a.pivot, b.pivot);
    return std::move(best.index == b.pivot.index && (best.index != a.pivot.index || best.value != a.pivot.value) ? b
                                                                                                                 : a);
  }
};

template <Scalar T>
class PanelFactorizer {
 public:
  /// `below` deals out the rows under the top ones.
  PanelFactorizer(const Group& column, const LocalAxis& below, Panel<T>& panel)
      : column_(column),
        below_(below),
        panel_(panel),
        a_(panel.factors.view().row_range({0, panel.height})),
        width_(panel.k.size()) {}

  void factor(Range columns) {
    if (columns.size() <= leaf_width) {
      for (Index j = columns.begin; j < columns.end; ++j) factor_column({columns.begin, j}, j);
      return;
    }
    const Index half = (columns.size() / 2 + leaf_width - 1) / leaf_width * leaf_width;
    const Range left{columns.begin, columns.begin + half};
    const Range right{left.end, columns.end};
    const Range under{left.end, a_.rows()};
    factor(left);
    blas::trsm<T>(Side::left, Uplo::lower, Op::none, Diagonal::unit, a_(left, left), a_(left, right));
    blas::gemm<T>(-1, Op::none, a_(under, left), Op::none, a_(left, right), 1, a_(under, right));
    factor(right);
  }

 private:
  /// Brings column j up to date with the columns `done`, and turns it into multipliers.
  void factor_column(Range done, Index j) {
    for (Index i = done.begin; i < done.end; ++i) {
      for (Index t = done.begin; t < i; ++t) a_(i, j) -= a_(i, t) * a_(t, j);
    }
    const View<T> column = a_({j, a_.rows()}, {j, j + 1});
    blas::gemm<T>(-1, Op::none, a_({j, a_.rows()}, done), Op::none, a_(done, {j, j + 1}), 1, column);

    panel_.pivots[j] = panel_.k.begin + exchange(j, j + blas::find_largest<T>(column));
    if (a_(j, j) != T{0}) {
      blas::divide<T>(a_(j, j), column.row_range({1, column.rows()}));
    } else if (panel_.zero_pivot < 0) {
      panel_.zero_pivot = panel_.k.begin + j;
    }
  }

  /// Exchanges row j with the best of the processors' candidates, and returns that row's number in the panel.
  Index exchange(Index j, Index candidate) {
    blas::charge_moves<T>(scattered_swap * width_);
    if (column_.size() == 1) {
      for (Index t = 0; t < width_; ++t) std::swap(a_(j, t), a_(candidate, t));
      return candidate;
    }
    const Index number = candidate < width_ ? candidate : width_ + below_.global(candidate - width_);
    Candidate<T> best{{a_(candidate, j), number}, std::vector<T>(width_)};
    for (Index t = 0; t < width_; ++t) best.row[t] = a_(candidate, t);
    best = all_reduce(column_, std::move(best), Candidate<T>::better);

    const Index winner = best.pivot.index;
    if (winner < width_ || below_.mine(winner - width_)) {
      const Index vacated = winner < width_ ? winner : width_ + below_.local(winner - width_);
      for (Index t = 0; t < width_; ++t) a_(vacated, t) = a_(j, t);
    }
    for (Index t = 0; t < width_; ++t) a_(j, t) = best.row[t];
    return winner;
  }

  const Group& column_;
  LocalAxis below_;
  Panel<T>& panel_;
  View<T> a_;
  Index width_;
};

/// Works out the net effect of the panel's exchanges.
template <Scalar T>
void plan_moves(const Axis& rows, Panel<T>& panel) {
  const Range k = panel.k;
  std::vector<Index> touched(k.size());
  std::iota(touched.begin(), touched.end(), k.begin);
  touched.insert(touched.end(), panel.pivots.begin(), panel.pivots.end());
  std::sort(touched.begin(), touched.end());
  touched.erase(std::unique(touched.begin(), touched.end()), touched.end());

  std::vector<Index> source = touched;
  for (Index j = 0; j < k.size(); ++j) {
    std::swap(source[j], source[std::lower_bound(touched.begin(), touched.end(), panel.pivots[j]) - touched.begin()]);
  }
  const auto place = [&](Index i) { return Place{rows.owner(i), rows.before(rows.owner(i), i)}; };
  for (Index j = 0; j < k.size(); ++j) panel.rising.push_back(place(source[j]));
  for (Index j = k.size(); j < std::ssize(touched); ++j) panel.sinking.push_back({place(source[j]), place(touched[j])});
}

}  // namespace

template <Scalar T>
Panel<T> factor_panel(const Processor& self, const Part<T>& a, Range k, bool tournament) {
  const Part<T> a21 = a(a.below(k), k);
  const int root = a.columns.leader(k);
  const LocalAxis columns = a.columns.all_on(root, k.size());
  const bool here = self.site.column == root;
  if (!here && a21.columns.local_size() == 0) return {};

  const Phase phase("factor panel");
  const Index height = k.size() + a21.local.rows();
  // Columns an odd number of cache lines apart are aligned, and do not compete for the cache's sets.
  Panel<T> panel{k, height, Matrix<T>::uninitialized(((height + 7) / 8 | 1) * 8, columns.local_size())};
  const View<T> factors = panel.factors.view();
  blas::fill<T>(0, factors.row_range({height, factors.rows()}));
  copy<T>(self, a(k, k), {factors.row_range(panel.top_rows()), LocalAxis::whole(k.size()), columns});
  copy<T>(self, a21, {factors.row_range(panel.other_rows()), a21.rows, columns});
  if (!here) return {};

  panel.pivots.resize(k.size());
  if (!tournament || self.column.size() == 1 || !factor_by_tournament(self.column, a21.rows, panel)) {
    PanelFactorizer<T>(self.column, a21.rows, panel).factor({0, k.size()});
  }
  plan_moves(a.rows, panel);
  return panel;
}

template <Scalar T>
void store_panel(const Panel<T>& panel, const Part<T>& a) {
  const Part<T> a11 = a(panel.k, panel.k);
  const Part<T> a21 = a(a.below(panel.k), panel.k);
  blas::charge_moves<T>(panel.height * a21.local.columns());
  a11.columns.for_each_run([&](Range columns, Index j) {
    const Range here{j, j + columns.size()};
    a11.rows.for_each_run([&](Range rows, Index i) {
      copy<T>(panel.factors(rows, columns), a11.local({i, i + rows.size()}, here));
    });
    copy<T>(panel.factors(panel.other_rows(), columns), a21.local.column_range(here));
  });
}

TRAM_INSTANTIATE(factor_panel);
TRAM_INSTANTIATE(store_panel);

}  // namespace tram::elimination
