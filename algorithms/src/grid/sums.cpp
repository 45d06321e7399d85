// Sums of blocks over a group. Every route adds the terms by the same binomial tree, so the choice changes no bit.
//
// A long block is halved at each level of the tree, so that a member sends it only twice in all (Rabenseifner):
//
//   0 ⇄ 1   2 ⇄ 3   4      Partners trade halves, and each sums the half that it keeps. A subtree that is not full has
//   └───⇄───┘       │      no partners for all, and gives its slices to the full one beside it. The sums then go back
//       └─────←─────┘      the same way, in reverse. All keep that one order, so none waits in a cycle.
#include <bit>

#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/netconfig/binomial_tree.hpp"

namespace tram {
namespace {

/// The words from which a block's time on a link outweighs that of starting twice as many messages.
constexpr Index least_halved = 6144;

/// What the member at this place in a full subtree of `width` holds of `size` elements.
Range slice_of(int place, int width, Index size) {
  Range slice{0, size};
  for (int step = 1; step < width; step *= 2) {
    const Index middle = slice.begin + slice.size() / 2;
    slice = (place & step) == 0 ? Range{slice.begin, middle} : Range{middle, slice.end};
  }
  return slice;
}

template <Scalar T>
class Halving {
 public:
  Halving(const Group& group, View<T> elements) : group_(group), elements_(elements) {}

  /// Joins the subtrees of `step` members, and all above them.
  void join(int step) const {
    if (step >= group_.size()) return;
    const int me = group_.rank();
    const int first = me / (2 * step) * (2 * step);
    const int others = std::min(group_.size() - first - step, step);
    if (others <= 0) return join(2 * step);
    if (others == step) {
      const int peer = me ^ step;
      const View<T> kept = slice(me, 2 * step);
      const View<T> given = slice(peer, 2 * step);
      blas::add<T>(1, group_.exchange(peer, Matrix<T>(given), peer), kept);
      join(2 * step);
      return tram::copy<T>(group_.exchange(peer, Matrix<T>(kept), peer), given);
    }
    const auto holders = static_cast<int>(std::bit_floor<unsigned>(others));
    if (me < first + step) {
      const int peer = first + step + me % holders;
      blas::add<T>(1, group_.receive<Matrix<T>>(peer), slice(me, step));
      join(2 * step);
      return group_.send(peer, Matrix<T>(slice(me, step)));
    }
    for (int peer = me - step; peer < first + step; peer += holders) group_.send(peer, Matrix<T>(slice(peer, step)));
    for (int peer = me - step; peer < first + step; peer += holders) {
      tram::copy<T>(group_.receive<Matrix<T>>(peer), slice(peer, step));
    }
  }

 private:
  [[nodiscard]] View<T> slice(int rank, int width) const {
    return elements_.row_range(slice_of(rank % width, width, elements_.rows()));
  }

  const Group& group_;
  View<T> elements_;
};

}  // namespace

template <Scalar T>
void sum_over(const Group& group, View<T> block) {
  if (group.size() == 1 || block.empty()) return;
  Matrix<T> terms(block);
  const bool halves = group.size() > 2 && terms.size() * (is_complex<T> ? 2 : 1) >= least_halved;
  charge((is_complex<T> ? 2.0 : 1.0) * terms.size() * (halves ? 1 : std::bit_width<unsigned>(group.size() - 1)));
  if (halves) {
    Halving<T>(group, {terms.data(), terms.size(), 1}).join(1);
  } else {
    terms = all_reduce(group, std::move(terms), Sum{});
  }
  tram::copy<T>(terms, block);
}

template <Scalar T>
void sum_onto(const Group& group, int root, View<T> block) {
  if (group.size() == 1 || block.empty()) return;
  std::vector<Matrix<T>> terms = gather(group, root, Matrix<T>(block));
  if (terms.empty()) return;
  charge((is_complex<T> ? 2.0 : 1.0) * terms[0].size() * (group.size() - 1));
  for (int k = group.size() - 1; k >= 0; --k) {
    for (const int child : BinomialTree(k, group.size()).children())
      terms[k] = Sum{}(std::move(terms[k]), terms[child]);
  }
  tram::copy<T>(terms[0], block);
}

TRAM_INSTANTIATE(sum_over);
TRAM_INSTANTIATE(sum_onto);

}  // namespace tram
