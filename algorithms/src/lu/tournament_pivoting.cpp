// Tournament pivoting (Grigori, Demmel and Xiang): one reduction finds all ω pivot rows of a panel.
//
//   0   1   2   3     Each processor's candidates are the ω rows that partial pivoting would take from its own.
//   ├───┘   ├───┘     Up a binomial tree, two sets are stacked, and partial pivoting keeps ω of their original rows.
//   ├───────┘         The root broadcasts the winners, with their factors L₁₁ and U₁₁.
//   winners           Each processor then solves for its own multipliers.
#include "lu/tournament_pivoting.hpp"

#include "tram/algorithms/local/rows.hpp"

namespace tram::elimination {
namespace {

template <Scalar T>
struct PivotCandidates {
  std::vector<Index> numbers;  ///< Within the panel.
  Matrix<T> rows;
};

/// The winners among these rows, in order. Their factors go to `factors`.
template <Scalar T, class Number>
PivotCandidates<T> select_pivots(ConstView<T> rows, Number number_of, Matrix<T>& factors) {
  factors = Matrix<T>(rows);
  std::vector<Index> winners = blas::getrf(factors.view());
  winners.resize(std::min(rows.rows(), rows.columns()));
  Matrix<T> taken = take_rows<T>(rows, winners);
  for (Index& winner : winners) winner = number_of(winner);
  return {std::move(winners), std::move(taken)};
}

/// A pivot near underflow cannot be divided by safely, so the caller then falls back on partial pivoting.
template <Scalar T>
bool has_sound_pivots(const Matrix<T>& factors) {
  for (Index j = 0; j < factors.columns(); ++j) {
    if (!(magnitude(factors(j, j)) > 0x1p-1000)) return false;
  }
  return std::isfinite(blas::max_abs(factors));
}

/// Records the exchanges that bring the winners to the top, and puts the rows that they displace in their places.
template <Scalar T>
void move_to_top(const std::vector<Index>& winners, const LocalAxis& below, Panel<T>& panel) {
  const Index width = panel.k.size();
  std::vector<Index> place = identity_permutation(width);  // Of each of the first top rows.
  std::vector<Index> occupant = place;
  for (Index j = 0; j < width; ++j) {
    const Index from = winners[j] < width ? place[winners[j]] : winners[j];
    place[occupant[j]] = from;
    if (from < width) occupant[from] = occupant[j];
    if (winners[j] < width) place[winners[j]] = j;
    panel.pivots[j] = panel.k.begin + from;
  }
  for (Index i = 0; i < width; ++i) {
    if (place[i] < width || !below.mine(place[i] - width)) continue;
    const Index to = width + below.local(place[i] - width);
    for (Index j = 0; j < width; ++j) panel.factors(to, j) = panel.factors(i, j);
  }
}

}  // namespace

template <Scalar T>
bool factor_by_tournament(const Group& column, const LocalAxis& below, Panel<T>& panel) {
  const Index width = panel.k.size();
  const View<T> a = panel.factors.view();
  const Index first = column.rank() == 0 ? 0 : width;  // The top rows are entered once.
  const auto number_of = [&](Index i) {
    return first + i < width ? first + i : width + below.global(first + i - width);
  };
  Matrix<T> factors;
  const auto match = [&](PivotCandidates<T> upper, const PivotCandidates<T>& lower) {
    auto both = Matrix<T>::uninitialized(upper.rows.rows() + lower.rows.rows(), width);
    copy<T>(upper.rows, both.view().row_range({0, upper.rows.rows()}));
    copy<T>(lower.rows, both.view().row_range({upper.rows.rows(), both.rows()}));
    const std::vector<Index> numbers = Concatenate{}(std::move(upper.numbers), lower.numbers);
    return select_pivots<T>(
        both, [&](Index i) { return numbers[i]; }, factors);
  };
  std::optional<PivotCandidates<T>> final =
      reduce(column, 0, select_pivots<T>(a.row_range({first, panel.height}), number_of, factors), match);
  if (final) final->rows = Matrix<T>(factors.view().row_range({0, width}));
  if (final && !has_sound_pivots(final->rows)) final.reset();
  const auto winners =
      broadcast(column, 0, std::make_shared<const PivotCandidates<T>>(std::move(final).value_or(PivotCandidates<T>())));
  if (winners->numbers.empty()) return false;

  move_to_top(winners->numbers, below, panel);
  copy<T>(winners->rows, a.row_range(panel.top_rows()));
  // L₂₁ = A₂₁U₁₁⁻¹
  blas::trsm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, winners->rows, a.row_range(panel.other_rows()));
  return true;
}

TRAM_INSTANTIATE(factor_by_tournament);

}  // namespace tram::elimination
