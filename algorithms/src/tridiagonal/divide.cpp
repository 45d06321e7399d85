// Cuppen's divide and conquer, with the rows of the eigenvectors Z dealt out over all the processors.
//
//   ┌────┬────┐    T is torn in halves down to small leaves, which the processors take in turn. Each leaf's
//   │ T₁ │    │    eigenvectors go to everyone, who keeps the rows that are theirs. All take part in every merge,
//   ├───•┼────┤    each on its own rows, so the work is even however much deflates. Last, each row of the grid
//   │    │ T₂ │    trades its rows for columns. Every exchange is a collective that all call in the same order.
//   └────┴────┘
//
// A merge reads only the rows next to its tear. So for eigenvalues alone, only the leaves' outer rows are kept.
#include <numeric>

#include "tram/algorithms/detail/instantiate.hpp"
#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/merge.hpp"
#include "tridiagonal/tridiagonal.hpp"

namespace tram::eigen {
namespace {

constexpr Index largest_leaf = 48;
/// Z's rows are dealt along a row of the grid in runs of this many.
constexpr Index row_run = 8;
/// The columns that change hands at a time.
constexpr Index delivery_width = 128;

Index middle_of(Range block) { return block.begin + block.size() / 2; }

class Conquest {
 public:
  Conquest(const Processor& self, Tridiagonal t)
      : self_(self), n_(std::ssize(t.diagonal)), values_(std::move(t.diagonal)), couplings_(std::move(t.subdiagonal)) {
    tear({0, n_});
  }

  /// Keeps this processor's share of the rows that its row of the grid has.
  void keep_rows(const LocalAxis& rows) {
    const LocalAxis dealt = self_.over_columns(rows.local_size(), row_run);
    for (Index k = 0; k < dealt.local_size(); ++k) rows_.push_back(rows.global(dealt.global(k)));
    for_vectors_ = true;
  }

  void keep_outer_rows() {
    for (std::size_t k = self_.all.rank(); k < leaves_.size(); k += self_.all.size()) {
      rows_.push_back(leaves_[k].begin);
      if (leaves_[k].size() > 1) rows_.push_back(leaves_[k].end - 1);
    }
  }

  /// Returns the eigenvalues, ascending.
  std::vector<double> solve() {
    z_ = Matrix<double>(std::ssize(rows_), n_);
    solve_leaves();
    auto workspace = Matrix<double>::uninitialized(z_.rows(), n_);
    join({0, n_}, workspace.data());
    order_.resize(n_);
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(), [&](Index i, Index j) { return values_[i] < values_[j]; });
    std::vector<double> sorted;
    for (const Index j : order_) sorted.push_back(values_[j]);
    return sorted;
  }

  /// Writes the eigenvectors in the eigenvalues' order.
  template <Scalar T>
  void deliver(const Part<T>& z) const {
    const Index height = z.rows.local_size();
    const Part<T> grid_row{z.local, LocalAxis::whole(height), z.columns};
    for (Index first = 0; first < n_; first += delivery_width) {
      const Range strip{first, std::min(first + delivery_width, n_)};
      const OwnedPart<T> mine(self_.over_columns(height, row_run), LocalAxis::whole(strip.size()));
      for (Index j = 0; j < strip.size() && z_.rows() > 0; ++j) {
        std::copy_n(&z_(0, order_[first + j]), z_.rows(), &mine.local(0, j));
      }
      if (height > 0) copy(self_, mine, grid_row.column_range(strip));
    }
  }

 private:
  struct Leaf {
    std::vector<double> values;
    Matrix<double> vectors;
  };

  /// T = diag(T₁, T₂) + |e| uuᵀ, where u is ±1 on either side of the element e that joins the halves.
  void tear(Range block) {
    if (block.size() <= largest_leaf) return leaves_.push_back(block);
    const Index middle = middle_of(block);
    values_[middle - 1] -= std::abs(couplings_[middle - 1]);
    values_[middle] -= std::abs(couplings_[middle - 1]);
    tear({block.begin, middle});
    tear({middle, block.end});
  }

  /// Where z_ has those of these rows that are here.
  [[nodiscard]] Range local(Range rows) const {
    const auto position = [&](Index i) { return std::lower_bound(rows_.begin(), rows_.end(), i) - rows_.begin(); };
    return {position(rows.begin), position(rows.end)};
  }

  void solve_leaves() {
    const Phase phase("leaves");
    const auto members = static_cast<std::size_t>(self_.all.size());
    std::vector<Leaf> mine;
    for (std::size_t k = self_.all.rank(); k < leaves_.size(); k += members) {
      const Range block = leaves_[k];
      Leaf& leaf = mine.emplace_back();
      leaf.values.assign(values_.begin() + block.begin, values_.begin() + block.end);
      leaf.vectors = blas::steqr(leaf.values, std::span(couplings_).subspan(block.begin, block.size() - 1));
    }
    const auto shared = std::make_shared<const std::vector<Leaf>>(std::move(mine));
    for (std::size_t owner = 0; owner < std::min(members, leaves_.size()); ++owner) {
      const auto solved = broadcast(self_.all, static_cast<int>(owner), shared);
      for (std::size_t k = 0; k < solved->size(); ++k) store(leaves_[owner + k * members], (*solved)[k]);
    }
  }

  void store(Range block, const Leaf& leaf) {
    std::copy(leaf.values.begin(), leaf.values.end(), values_.begin() + block.begin);
    const Range here = local(block);
    for (Index j = 0; j < block.size(); ++j) {
      for (Index i = here.begin; i < here.end; ++i) z_(i, block.begin + j) = leaf.vectors(rows_[i] - block.begin, j);
    }
  }

  void join(Range block, double* workspace) {
    if (block.size() <= largest_leaf) return;
    const Index middle = middle_of(block);
    join({block.begin, middle}, workspace);
    join({middle, block.end}, workspace);

    const Phase phase("merge");
    std::vector<double> z(block.size());
    const Range beside_tear = local({middle - 1, middle + 1});
    for (Index i = beside_tear.begin; i < beside_tear.end; ++i) {
      for (Index j = 0; j < block.size(); ++j) z[j] += z_(i, block.begin + j);
    }
    const Range rows = block.size() == n_ && !for_vectors_ ? Range{} : local(block);
    merge(self_.all,
          {.values = std::span(values_).subspan(block.begin, block.size()),
           .upper_size = middle - block.begin,
           .coupling = couplings_[middle - 1],
           .z = all_reduce(self_.all, std::move(z), Sum{}),
           .vectors = z_(rows, block),
           .upper_rows = std::min(local({block.begin, middle}).size(), rows.size())},
          workspace);
    // Merges cost the cube of their size, which makes the last one three quarters of the whole.
    done_ += 0.75 * std::pow(static_cast<double>(block.size()) / static_cast<double>(n_), 3);
    if (block.size() * 8 > n_) self_.progress(done_);
  }

  const Processor& self_;
  Index n_;
  std::vector<double> values_;  // T's diagonal, and then the eigenvalue of each column of z_.
  std::vector<double> couplings_;
  std::vector<Range> leaves_;
  std::vector<Index> rows_;  // The rows of Z that are here, ascending.
  bool for_vectors_ = false;
  Matrix<double> z_;
  std::vector<Index> order_;
  double done_ = 0;
};

}  // namespace

template <Scalar T>
std::vector<double> divide_and_conquer(const Processor& self, Tridiagonal t, const std::optional<Part<T>>& z) {
  const Phase phase("divide and conquer");
  Conquest conquest(self, std::move(t));
  if (z) {
    conquest.keep_rows(z->rows);
  } else {
    conquest.keep_outer_rows();
  }
  std::vector<double> values = conquest.solve();
  if (z) conquest.deliver(*z);
  return values;
}

TRAM_INSTANTIATE(divide_and_conquer);

}  // namespace tram::eigen
