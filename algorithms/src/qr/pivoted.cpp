// Householder QR with column pivoting, with all its updates in matrix products.
//
// The usual algorithm reads the whole matrix at each step, only to learn the next pivot. But a column's norm can only
// fall, so an old norm is a bound. Each round here takes the columns of largest norm as candidates, and pivots among
// them for as long as the pivot beats the bound on all the others. The order comes from a pivoted Cholesky
// factorization of the candidates' Gram matrix, stopped before cancellation can spoil a norm. Those pivots then make
// an ordinary panel, after which every norm is computed afresh.
//
// Processor 0 makes every choice and broadcasts it, so that all agree whatever their rounding.

#include "qr/householder.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::householder {
namespace {

constexpr Index widest_panel = 64;
constexpr Index fewest_candidates = 16;
constexpr Index most_candidates = 96;
/// A candidate's squared norm, relative to what it was, is known to about this.
constexpr double gram_noise = 0x1p-40;
/// So below this it has too few digits left to make its column a pivot.
constexpr double least_remainder = 0x1p-12;

struct Candidates {
  std::vector<Index> columns;  ///< By falling norm.
  std::vector<double> norms;
  double bound = 0;        ///< The largest norm among the other columns.
  bool all_noise = false;  ///< Whether every column is only its own rounding error.
};

/// Tells what is left of a matrix of low rank from the small, but true, part of a graded one. To drop it must change
/// each column, and each row, by no more than the factorization's rounding has.
class NoiseTest {
 public:
  NoiseTest(const PivotRule& rule, const std::vector<Index>& source) : rule_(rule), source_(source) {}

  /// On processor 0, with the norms of all the columns that remain, from the first round on.
  bool holds_for_columns(const std::vector<double>& norms) {
    constexpr Index fewest_worth_dropping = 32;
    if (first_norms_.empty()) first_norms_ = norms;
    const Index done = std::ssize(first_norms_) - std::ssize(norms);
    if (!rule_.drops_noise || done == 0 || std::ssize(norms) < fewest_worth_dropping) return false;
    for (Index j = 0; j < std::ssize(norms); ++j) {
      if (norms[j] > level(done) * first_norms_[source_[done + j]]) return false;
    }
    return true;
  }

  template <Scalar T>
  [[nodiscard]] bool holds_for_rows(const Processor& self, const Part<T>& a22, Index done) const {
    if (rule_.row_sizes.empty()) return true;
    // Where both rows and columns are graded, a true element goes as the product of their sizes.
    const double column_unit = 0x1p-20 * std::ranges::max(rule_.column_sizes);
    bool holds = true;
    a22.for_each([&](Index i, Index j, T x) {
      const double share = std::min(rule_.column_sizes[source_[done + j]] / column_unit, 1.0);
      holds = holds && !(magnitude(x) > 4 * level(done) * rule_.row_sizes[done + i] * share);
    });
    return all_reduce(self.all, holds, std::logical_and{});
  }

 private:
  static double level(Index done) { return (32 + 8 * std::sqrt(static_cast<double>(done))) * unit_roundoff; }

  const PivotRule& rule_;
  const std::vector<Index>& source_;
  std::vector<double> first_norms_;
};

template <Scalar T>
Candidates nominate(const Processor& self, const Part<T>& a, Index wanted, NoiseTest& noise) {
  const std::vector<double> norms = column_norms(self, a);
  Candidates best;
  if (self.all.rank() == 0) {
    if (!std::all_of(norms.begin(), norms.end(), [](double x) { return std::isfinite(x); })) {
      throw Error(ErrorKind::numerical, "a column's norm is not finite in the pivoted QR factorization");
    }
    best.all_noise = noise.holds_for_columns(norms);
    std::vector<Index> order = identity_permutation(std::ssize(norms));
    const Index sorted = std::min(wanted + 1, a.columns.size);
    std::partial_sort(order.begin(), order.begin() + sorted, order.end(),
                      [&](Index i, Index j) { return std::pair(-norms[i], i) < std::pair(-norms[j], j); });
    if (sorted > wanted) best.bound = norms[order[wanted]];
    best.columns.assign(order.begin(), order.begin() + std::min(wanted, sorted));
    for (const Index j : best.columns) best.norms.push_back(norms[j]);
  }
  return broadcast(self.all, 0, std::move(best));
}

/// The upper triangle of the Gram matrix of the candidates, each scaled to norm 1, on processor 0.
/// The processors of a grid row share out its rows.
template <Scalar T>
std::optional<Matrix<T>> gram_matrix(const Processor& self, const Part<T>& a, const Candidates& candidates) {
  const Index count = std::ssize(candidates.columns);
  const int peers = self.row.size();
  const auto slab = [&](int peer) { return Range{a.local.rows() * peer / peers, a.local.rows() * (peer + 1) / peers}; };
  std::vector<std::vector<Index>> held(peers);
  for (Index k = 0; k < count; ++k) held[a.columns.owner(candidates.columns[k])].push_back(k);
  const auto take = [&](Index k, Range rows, View<T> to) {
    const Index j = a.columns.local(candidates.columns[k]);
    const double norm = candidates.norms[k];
    tram::copy<T>(a.local(rows, {j, j + 1}), to);
    if (norm == 0) return;
    const int exponent = norm < 0x1p-900 ? 900 : 0;
    if (exponent != 0) blas::scale_by_power_of_two(exponent, to);
    blas::scale<T>(1 / std::ldexp(norm, exponent), to);
  };

  const int me = self.row.rank();
  for (int peer = 0; peer < peers; ++peer) {
    if (peer == me || held[me].empty()) continue;
    auto piece = Matrix<T>::uninitialized(slab(peer).size(), std::ssize(held[me]));
    for (Index i = 0; i < piece.columns(); ++i) take(held[me][i], slab(peer), piece.view().column_range({i, i + 1}));
    self.row.send(peer, std::move(piece));
  }
  auto columns = Matrix<T>::uninitialized(slab(me).size(), count);
  const auto column = [&](Index k) { return columns.view().column_range({k, k + 1}); };
  for (const Index k : held[me]) take(k, slab(me), column(k));
  for (int peer = 0; peer < peers; ++peer) {
    if (peer == me || held[peer].empty()) continue;
    const auto piece = self.row.receive<Matrix<T>>(peer);
    for (Index i = 0; i < piece.columns(); ++i) {
      tram::copy<T>(piece.view().column_range({i, i + 1}), column(held[peer][i]));
    }
  }
  Matrix<T> gram(count, count);
  blas::herk<T>(Uplo::upper, 1, Op::adjoint, columns, 1, gram.view());
  return reduce(self.all, 0, std::move(gram), Sum{});
}

/// The columns that are sure to be the next pivots: at least one, and at most `most`.
template <Scalar T>
std::vector<Index> elect(const Matrix<T>& gram, const Candidates& candidates, double threshold, Index most) {
  const Index count = gram.rows();
  std::vector<double> remainder(count, 1);
  std::vector<Index> waiting = identity_permutation(count);
  const auto norm = [&](Index k) { return candidates.norms[k] * std::sqrt(std::max(remainder[k], gram_noise)); };
  Matrix<T> factor(most, count);
  std::vector<Index> pivots;
  for (Index step = 0; step < std::min(most, count); ++step) {
    const auto best =
        std::max_element(waiting.begin(), waiting.end(), [&](Index i, Index j) { return norm(i) < norm(j); });
    const Index p = *best;
    if (step > 0 && (remainder[p] < least_remainder || norm(p) < threshold * candidates.bound)) break;
    pivots.push_back(candidates.columns[p]);
    waiting.erase(best);
    const double diagonal = std::sqrt(remainder[p]);
    for (const Index k : waiting) {
      T entry = p < k ? gram(p, k) : conjugate(gram(k, p));
      for (Index i = 0; i < step; ++i) entry -= conjugate(factor(i, p)) * factor(i, k);
      factor(step, k) = entry / diagonal;
      remainder[k] -= std::norm(factor(step, k));
    }
    charge(2 * flop_weight<T> * (step + 2) * std::ssize(waiting));
  }
  return pivots;
}

/// The permutation that brings the pivots, counted from `first`, to that place by exchanges.
std::vector<Index> exchanges(const std::vector<Index>& pivots, Index first, Index size) {
  std::vector<Index> source = identity_permutation(size);
  std::vector<Index> place = source;
  Index to = first;
  for (const Index pivot : pivots) {
    const Index from = place[first + pivot];
    std::swap(place[source[to]], place[source[from]]);
    std::swap(source[to++], source[from]);
  }
  return source;
}

}  // namespace

template <Scalar T>
Pivoted<T> factor_pivoted(const Processor& self, const Part<T>& a, const PivotRule& rule) {
  const Index m = a.rows.size;
  const Index n = a.columns.size;
  const Index count = std::min(m, n);
  Pivoted<T> result{{}, identity_permutation(n)};
  NoiseTest noise(rule, result.source);
  Index wanted = most_candidates;
  for (Index first = 0; first < count;) {
    std::vector<Index> pivots;
    {
      const Phase phase("choose pivots");
      const Part<T> a22 = a({first, m}, {first, n});
      const Candidates candidates = nominate(self, a22, wanted, noise);
      if (candidates.all_noise && noise.holds_for_rows(self, a22, first)) break;
      if (const auto gram = gram_matrix(self, a22, candidates)) {
        pivots = elect(*gram, candidates, rule.threshold, std::min(widest_panel, count - first));
      }
      pivots = broadcast(self.all, 0, std::move(pivots));
    }
    std::vector<Index> moved = exchanges(pivots, first, n);
    permute_columns(self, moved, a);
    for (Index& j : moved) j = result.source[j];
    result.source = std::move(moved);

    const Range k{first, first + std::ssize(pivots)};
    const Part<T> a1 = a({first, m}, k);
    const int root = a.columns.owner(first);
    const auto panel =
        broadcast(self.row, root,
                  std::make_shared<const reflectors::Block<T>>(reflectors::generate<T>(self, a1, root, rule.panels)));
    reflectors::store(*panel, a1);
    reflectors::apply(self, Op::adjoint, *panel, a({first, m}, {k.end, n}));
    for (Index j = 0; j < k.size(); ++j) result.tau.push_back(panel->t(j, j));

    wanted = std::clamp(8 * k.size(), fewest_candidates, most_candidates);
    first = k.end;
    self.progress(fraction_done(m, n, first));
  }
  return result;
}

TRAM_INSTANTIATE(factor_pivoted);

}  // namespace tram::householder
