// Cuppen's divide and conquer. Each processor has some consecutive rows of the eigenvectors Z.
//
//   ┌────┬────┐    T is torn between processors, and then within each down to small leaves. A merge is the work of the
//   │ T₁ │    │    processors that have its rows, so siblings go on at the same time. They share out the roots, and
//   each ├───•┼────┤    multiplies its own rows. All take part in the last, which is three quarters of the work. Every
//   exchange │    │ T₂ │    is a collective of a subtree, which its members reach in the same order. └────┴────┘
//
// A merge reads only the rows next to its tear. So for eigenvalues alone, only the leaves' outer rows are kept.

#include "tridiagonal/last_merge.hpp"
#include "tridiagonal/tridiagonal.hpp"

namespace tram::eigen {
namespace {

constexpr Index largest_leaf = 48;

class DivideAndConquer {
 public:
  DivideAndConquer(const Processor& self, Tridiagonal t, bool vectors)
      : self_(self),
        n_(std::ssize(t.diagonal)),
        dealt_(self.over_all(n_, std::max((n_ - 1) / self.all.size() + 1, largest_leaf / 2))),
        values_(std::move(t.diagonal)),
        couplings_(std::move(t.subdiagonal)),
        vectors_(vectors) {
    tear({0, n_});
    // Until the last merge, which writes elsewhere, the other half's columns stay zero.
    z_ = Matrix<double>::lazy_zeros(std::ssize(rows_), n_);
  }

  /// Returns the eigenvalues, ascending, and writes any eigenvectors in that order, from number `first` on.
  template <Scalar T>
  std::vector<double> solve(const std::optional<Part<T>>& z, Index first) {
    const Range all{0, n_};
    Mixing mixing;
    const Index middle = is_leaf(all) ? n_ : middle_of(all);
    if (is_leaf(all)) {
      conquer(all, nullptr);
      values_ = broadcast(self_.all, 0, std::move(values_));
    } else {
      auto workspace = Matrix<double>::uninitialized(z_.rows(), std::max(middle, n_ - middle));
      for (const Range half : {Range{0, middle}, Range{middle, n_}}) conquer(half, workspace.data());
      self_.progress(0.25);
      mixing = merge(self_.all, 0, all);
    }

    const std::vector<Index> order = sorted_order(values_);
    const Phase phase("last merge");
    if (z)
      mix_into(self_.stretch(0.25, 1), mixing, Part<const double>::whole_rows(z_, dealt_), middle,
               std::span(order).subspan(first), *z);
    std::vector<double> sorted(n_);
    std::ranges::transform(order, sorted.begin(), [&](Index j) { return values_[j]; });
    return sorted;
  }

 private:
  /// The processors that have these rows.
  [[nodiscard]] Range owners(Range block) const { return {dealt_.owner(block.begin), dealt_.owner(block.end - 1) + 1}; }
  [[nodiscard]] bool is_leaf(Range block) const { return owners(block).size() == 1 && block.size() <= largest_leaf; }
  [[nodiscard]] Index middle_of(Range block) const {
    const Range all = owners(block);
    return all.size() == 1 ? block.begin + block.size() / 2 : (all.begin + all.size() / 2) * dealt_.tile;
  }

  /// T = diag(T₁, T₂) + |e| uuᵀ, where u is ±1 on either side of the element e that joins the halves.
  void tear(Range block) {
    if (!owners(block).contains(dealt_.me)) return;
    if (is_leaf(block)) {
      for (Index i = block.begin; i < block.end; ++i) {
        if (vectors_ || i == block.begin || i + 1 == block.end) rows_.push_back(i);
      }
      return;
    }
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

  void solve_leaf(Range block) {
    const Matrix<double> vectors = blas::steqr(std::span(values_).subspan(block.begin, block.size()),
                                               std::span(couplings_).subspan(block.begin, block.size() - 1));
    const Range here = local(block);
    for (Index j = 0; j < block.size(); ++j) {
      for (Index i = here.begin; i < here.end; ++i) z_(i, block.begin + j) = vectors(rows_[i] - block.begin, j);
    }
  }

  void conquer(Range block, double* workspace) {
    const Range team = owners(block);
    if (!team.contains(dealt_.me)) return;
    if (is_leaf(block)) return solve_leaf(block);
    const Index middle = middle_of(block);
    conquer({block.begin, middle}, workspace);
    conquer({middle, block.end}, workspace);
    const auto first = static_cast<int>(team.begin);
    const Mixing mixing = merge(self_.all.subgroup(first, static_cast<int>(team.size())), first, block);
    const Phase phase("merge");
    mix_rows(mixing, z_(local(block), block), local({block.begin, middle}).size(), workspace);
  }

  /// The group starts at processor `first`.
  Mixing merge(const Group& group, int first, Range block) {
    const Phase phase("secular equation");
    const Index middle = middle_of(block);
    std::vector<double> z;
    for (const auto& [half, row] :
         {std::pair(Range{block.begin, middle}, middle - 1), std::pair(Range{middle, block.end}, middle)}) {
      Matrix<double> news(half.size(), 2);  // The half's values, and its row at the tear.
      if (dealt_.mine(row)) {
        std::copy_n(&values_[half.begin], half.size(), news.data());
        blas::copy<double>(Op::transpose, z_(local({row, row + 1}), half), news.view().column_range({1, 2}));
      }
      news = broadcast(group, dealt_.owner(row) - first, std::move(news));
      std::copy_n(news.data(), half.size(), &values_[half.begin]);
      z.insert(z.end(), &news(0, 1), &news(0, 1) + half.size());
    }
    return merge_values(group, {.values = std::span(values_).subspan(block.begin, block.size()),
                                .upper_size = middle - block.begin,
                                .coupling = couplings_[middle - 1],
                                .z = std::move(z),
                                .vectors = z_(local(block), block)});
  }

  const Processor& self_;
  Index n_;
  LocalAxis dealt_;
  std::vector<double> values_;  // T's diagonal, and then the eigenvalue of each column of z_.
  std::vector<double> couplings_;
  bool vectors_;
  std::vector<Index> rows_;  // The rows of Z that are here, ascending.
  Matrix<double> z_;
};

}  // namespace

template <Scalar T>
std::vector<double> divide_and_conquer(const Processor& self, Tridiagonal t, const std::optional<Part<T>>& z,
                                       Index first) {
  const Phase phase("divide and conquer");
  return DivideAndConquer(self, std::move(t), z.has_value()).solve(z, first);
}

TRAM_INSTANTIATE(divide_and_conquer);

}  // namespace tram::eigen
