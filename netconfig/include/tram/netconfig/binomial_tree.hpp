// The tree that broadcasts go down and reductions go up, in log P steps.
#pragma once

#include <algorithm>
#include <vector>

namespace tram {

/// One member's place in the binomial tree of the ranks 0, ..., size - 1. The root is 0, and each subtree holds
/// consecutive ranks. For eight members:
///
///     0 ─┬─ 1
///        ├─ 2 ─── 3
///        └─ 4 ─┬─ 5
///              └─ 6 ─── 7
class BinomialTree {
 public:
  /// The place of that rank.
  BinomialTree(int rank, int size) : rank_(rank), size_(size) {}

  /// The parent's rank, or -1 at the root.
  [[nodiscard]] int parent() const { return rank_ == 0 ? -1 : rank_ & (rank_ - 1); }
  /// The children's ranks, ascending. A reduction hears them in this order.
  [[nodiscard]] std::vector<int> children() const {
    std::vector<int> ranks;
    for (int step = 1; (rank_ & step) == 0 && step < size_ - rank_; step *= 2) ranks.push_back(rank_ + step);
    return ranks;
  }
  /// The same, descending. A broadcast serves them in this order, since the last has the deepest subtree.
  [[nodiscard]] std::vector<int> children_from_far() const {
    std::vector<int> ranks = children();
    std::reverse(ranks.begin(), ranks.end());
    return ranks;
  }

 private:
  int rank_;
  int size_;
};

}  // namespace tram
