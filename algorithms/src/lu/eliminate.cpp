// Gaussian elimination with partial pivoting on the augmented matrix [A | B] (Brent, §5.1 and §5.2).
//
//   eliminator → eliminator → eliminator     look_ahead passes each factored panel along the grid's rows. The
//        ↕            ↕            ↕         eliminators of a column of the grid exchange rows (panel.cpp and
//   eliminator → eliminator → eliminator     exchange.cpp). With ω = 1 the steps are the paper's five.
#include "lu/eliminate.hpp"

#include "lu/exchange.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {
namespace {

template <Scalar T>
Exchanges eliminator(const Processor& self, Part<T> a, Part<T> b, const Rule& rule, Range part, Index zero_pivot) {
  Exchanges record{.zero_pivot = zero_pivot};
  const auto factor = [&](Range k) {
    // Steps 1 to 4, within the panel: find each pivot, broadcast and exchange its row, and form the multipliers.
    return factor_panel(self, a, k, rule.tournament);  // P [A₁₁; A₂₁] = [L₁₁; L₂₁] U₁₁
  };
  const auto eliminate_in = [&](const Panel<T>& panel, const Part<T>& columns) {
    const Part<T> a22 = columns.row_range(a.below(panel.k));
    // Steps 2 and 3, for these columns: exchange the rows, and broadcast U₁₂ = L₁₁⁻¹A₁₂.
    const PivotRows<T> u12 = exchange_and_solve(self, panel, columns);
    // Step 5: A₂₂ −= L₂₁U₁₂
    const Phase phase("update");
    if (rule.single) return blas::gemm_in_single<T>(-1, panel.l21(), Op::none, u12.local, a22.local);
    blas::gemm_yielding<T>(-1, Op::none, panel.l21(), Op::none, u12.local, 1, a22.local);
  };
  const auto update = [&](const Panel<T>& panel, Range /*k*/, Range j) { eliminate_in(panel, a.column_range(j)); };
  const auto finish = [&](const Panel<T>& panel, Range k) {
    if (b.columns.size > 0) eliminate_in(panel, b);
    store_panel(panel, a);
    if (record.zero_pivot < 0) record.zero_pivot = panel.zero_pivot;
    if (self.site.processor == 0) record.pivots.insert(record.pivots.end(), panel.pivots.begin(), panel.pivots.end());
    self.progress(1 - std::pow(1 - static_cast<double>(k.end) / std::min(a.rows.size, a.columns.size), 3));
  };
  look_ahead(self, a, {.width = rule.width, .part = part}, factor, update, finish);

  if (b.columns.size > 0 && record.zero_pivot < 0 && part.end >= a.columns.size) {
    const Phase phase("back substitution");
    trsm(self, Side::left, Uplo::upper, Op::none, Diagonal::stored, a, b);  // X = U⁻¹B
  }
  return record;
}

template <Scalar T>
void order_panels(const Processor& self, Part<T> a, const std::vector<Index>& pivots, Index width) {
  const Phase phase("order L");
  std::vector<Index> destination =
      identity_permutation(a.rows.size);  // Where the exchanges from step j on take each row.
  for (Index j = std::ssize(pivots) - 1; j > 0; --j) {
    std::swap(destination[j], destination[pivots[j]]);
    if (j % width != 0) continue;
    const Part<T> l21 = a({j, a.rows.size}, {j - width, j});
    if (l21.local.columns() == 0) continue;
    std::vector<Index> source(l21.rows.size);
    for (Index i = j; i < a.rows.size; ++i) source[destination[i] - j] = i - j;
    permute_rows<T>(self, source, l21);
    yield();
  }
}

}  // namespace

template <Scalar T>
Exchanges eliminate(DistMatrix<T>& a, DistMatrix<T>& b, const Rule& rule, const Progress& progress) {
  Exchanges record;
  factor_in_parts(a.machine(), a.rows(), a.columns(), {"LU", progress}, [&](Range part, const Stage& stage) {
    const Exchanges more = on_grid<eliminator<T>>(stage, a, b, rule, part, record.zero_pivot);
    record.pivots.insert(record.pivots.end(), more.pivots.begin(), more.pivots.end());
    record.zero_pivot = more.zero_pivot;
  });
  return record;
}

template <Scalar T>
void order_lower(DistMatrix<T>& a, const std::vector<Index>& pivots, Index width) {
  on_grid<order_panels<T>>(a, pivots, width);
}

TRAM_INSTANTIATE(eliminate);
TRAM_INSTANTIATE(order_lower);

}  // namespace tram::elimination
