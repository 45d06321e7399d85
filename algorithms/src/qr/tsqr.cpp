// TSQR, the tree of QR factorizations of Demmel, Grigori, Hoemmen and Langou.
//
//   0   1   2   3     Each processor has whole rows of A, and reduces them to a triangle without a message. Up a
//   ├───┘   ├───┘     binomial tree, a processor interleaves its child's triangle with its own, and factors the two.
//   The ├───────┘         root's triangle is R. Q is the reflectors that each step leaves behind: Qᴴ is applied up the
//   R                 tree and Q down it. An edge carries one message, and a tree has no cycle to wait in.
//                     Last, the root deals its result out to all.
//
// A processor's own rows are reduced by a tree too, whose leaves fit in the cache, so A is read only once.
#include "qr/factors.hpp"
#include "qr/householder.hpp"
#include "tram/algorithms/toolkit.hpp"
#include "tram/netconfig/binomial_tree.hpp"

namespace tram::qr_methods {
namespace {

constexpr Index leaf_elements = Index{3} << 14;
/// The next level repeats the work of n rows for each leaf.
constexpr Index least_leaf_aspect = 20;

/// One step up the tree. Each slab of rows is factored on its own, and their triangles are stacked. It holds no view,
/// so that it can go into a checkpoint.
template <Scalar T>
struct Level {
  /// Overwrites `a` with reflectors, and returns the stack.
  Matrix<T> factor(const Processor& self, View<T> a, Index block, householder::Shape shape) {
    const Index n = a.columns();
    const Index count = std::max<Index>(a.rows() / std::max(leaf_elements / n, least_leaf_aspect * n), 1);
    rows = a.rows();
    height = std::min(a.rows(), n);
    wy.resize(count);
    Matrix<T> stack(count * height, n);
    for (Index s = 0; s < count; ++s) {
      const View<T> slab = a.row_range(slab_rows(s));
      wy[s] = householder::factor(self, Part<T>::whole(slab), block, shape);
      const View<T> r = stack.view().row_range(stack_rows(s));
      tram::copy<T>(slab.row_range({0, height}), r);
      keep_triangle(Uplo::upper, Diagonal::stored, Part<T>::whole(r));
    }
    return stack;
  }
  /// The same for rows that the level then keeps.
  Matrix<T> factor_and_keep(const Processor& self, Matrix<T> a, Index block, householder::Shape shape) {
    kept = std::move(a);
    return factor(self, kept.view(), block, shape);
  }

  /// QᴴB, with the rows of the stack. `v` is what was factored.
  [[nodiscard]] Matrix<T> project(const Processor& self, ConstView<T> v, ConstView<T> b) const {
    auto stack = Matrix<T>::uninitialized(slabs() * height, b.columns());
    for (Index s = 0; s < slabs(); ++s) {
      Matrix<T> slab(b.row_range(slab_rows(s)));
      reflect(self, Op::adjoint, v, s, slab.view());
      tram::copy<T>(slab.view().row_range({0, height}), stack.view().row_range(stack_rows(s)));
    }
    return stack;
  }

  /// C = QY, for a Y with the rows of the stack.
  void expand(const Processor& self, ConstView<T> v, ConstView<T> y, View<T> c) const {
    for (Index s = 0; s < slabs(); ++s) {
      const View<T> slab = c.row_range(slab_rows(s));
      blas::fill<T>(0, slab);
      tram::copy<T>(y.row_range(stack_rows(s)), slab.row_range({0, height}));
      reflect(self, Op::none, v, s, slab);
    }
  }

  [[nodiscard]] Index slabs() const { return std::ssize(wy); }
  [[nodiscard]] Range slab_rows(Index s) const { return {rows * s / slabs(), rows * (s + 1) / slabs()}; }
  [[nodiscard]] Range stack_rows(Index s) const { return {s * height, (s + 1) * height}; }
  void reflect(const Processor& self, Op op, ConstView<T> v, Index s, View<T> c) const {
    reflectors::apply<T>(self, op, Part<const T>::whole(v.row_range(slab_rows(s))), wy[s], Part<T>::whole(c));
  }

  int child = -1;        ///< The processor whose triangle came in at this level, if any.
  Index child_rows = 0;  ///< Its rows, which merged() mixes with this processor's.
  Index rows = 0;
  Index height = 0;  ///< Of each triangle in the stack.
  Matrix<T> kept;    ///< The reflectors. Those of the lowest level are in A instead.
  std::vector<reflectors::WyFactors<T>> wy;
};

/// A processor's levels, from its own rows of A upwards.
template <Scalar T>
using Levels = Resident<std::vector<Level<T>>>;

BinomialTree tree_of(const Processor& self) { return {self.all.rank(), self.all.size()}; }

/// Where the rows of two blocks go when they are taken in turn, for as long as both last.
struct Interleaving {
  Interleaving(Index own_rows, Index child_rows) {
    for (Index next = 0; next < own_rows + child_rows;) {
      if (std::ssize(own) < own_rows) own.push_back(next++);
      if (std::ssize(child) < child_rows) child.push_back(next++);
    }
  }
  std::vector<Index> own;
  std::vector<Index> child;
};

template <Scalar T>
Matrix<T> merged(const Matrix<T>& own, const Matrix<T>& child) {
  const Interleaving rows(own.rows(), child.rows());
  auto both = Matrix<T>::uninitialized(own.rows() + child.rows(), own.columns());
  put_rows<T>(own, rows.own, both.view());
  put_rows<T>(child, rows.child, both.view());
  return both;
}

/// Ends a pass up the tree: what reaches the root is dealt out as `to`.
template <Scalar T>
void send_up(const Processor& self, Matrix<T> mine, const Part<T>& to) {
  const int rank = self.all.rank();
  const View<T> at_root = rank == 0 ? mine.view() : View<T>(nullptr, 0, to.columns.size);
  if (rank != 0) self.all.send(tree_of(self).parent(), std::move(mine));
  copy(self, Part<T>{at_root, to.rows.all_on(0, to.rows.size), to.columns}, to);
}

template <Scalar T>
void tree_qr(const Processor& self, Part<T> a, Levels<T> kept, Index block, Part<T> result) {
  std::vector<Level<T>>& levels = *kept;
  Matrix<T> r = levels.emplace_back().factor(self, a.local, block, householder::Shape::full);
  while (levels.back().slabs() > 1)
    r = levels.emplace_back().factor_and_keep(self, std::move(r), block, householder::Shape::full);
  for (const int child : tree_of(self).children()) {
    const auto below = self.all.receive<Matrix<T>>(child);
    Level<T>& level = levels.emplace_back();
    level.child = child;
    level.child_rows = below.rows();
    r = level.factor_and_keep(self, merged(r, below), block, householder::Shape::staircase);
  }
  send_up(self, std::move(r), result);
}

template <Scalar T>
void project_up_tree(const Processor& self, Part<const T> a, Levels<T> levels, Part<const T> b, Part<T> result) {
  Matrix<T> y = levels->front().project(self, a.local, b.local);
  for (auto level = levels->begin() + 1; level != levels->end(); ++level) {
    if (level->child >= 0) y = merged(y, self.all.receive<Matrix<T>>(level->child));
    y = level->project(self, level->kept, y);
  }
  send_up(self, std::move(y), result);
}

template <Scalar T>
void expand_down_tree(const Processor& self, Part<const T> a, Levels<T> levels, Part<const T> whole, Part<T> result) {
  Matrix<T> y = redistribute(self, whole, whole.rows.all_on(0, whole.rows.size), whole.columns).release();
  if (self.all.rank() != 0) y = self.all.receive<Matrix<T>>(tree_of(self).parent());
  for (auto level = levels->rbegin(); level + 1 != levels->rend(); ++level) {
    auto c = Matrix<T>::uninitialized(level->rows, y.columns());
    level->expand(self, level->kept, y, c.view());
    const Interleaving rows(c.rows() - level->child_rows, level->child_rows);
    if (level->child >= 0) self.all.send(level->child, take_rows<T>(c, rows.child));
    y = level->child >= 0 ? take_rows<T>(c, rows.own) : std::move(c);
  }
  levels->front().expand(self, a.local, y, result.local);
}

/// The layout itself if it gives each processor whole rows, and otherwise one that does.
Layout by_rows(const Layout& layout) {
  return layout.grid().columns() == 1 ? layout : Layout::blocked(Grid(layout.grid().size(), 1));
}

template <Scalar T>
class TreeFactors final : public QrFactors<T> {
 public:
  TreeFactors(DistMatrix<T> a, const QrOptions& options)
      : QrFactors<T>(a),
        a_(in_layout(std::move(a), by_rows(this->layout))),
        r_(a_.machine(), this->order(), a_.columns(), a_.layout()),
        levels_(a_.machine(), a_.layout().grid(), Checkpointed()) {
    this->block =
        std::min(options.block > 0 ? options.block : std::clamp<Index>(a_.columns() / 64 * 16, 16, 64), a_.columns());
    on_grid<tree_qr<T>>(a_, levels_, this->block, overwritten(r_));
    if (options.progress) options.progress("factor", 1);
  }

  [[nodiscard]] DistMatrix<T> r() const override { return r_.redistribute(this->layout); }
  [[nodiscard]] DistMatrix<T> project(const DistMatrix<T>& b) const override {
    return transform<project_up_tree<T>>(b, this->order());
  }
  [[nodiscard]] DistMatrix<T> expand(const DistMatrix<T>& y) const override {
    return transform<expand_down_tree<T>>(y, a_.rows());
  }

 private:
  template <auto Process>
  [[nodiscard]] DistMatrix<T> transform(const DistMatrix<T>& from, Index result_rows) const {
    const DistMatrix<T> moved = from.layout() == a_.layout() ? DistMatrix<T>() : from.redistribute(a_.layout());
    DistMatrix<T> to(a_.machine(), result_rows, from.columns(), a_.layout());
    on_grid<Process>(a_, levels_, moved ? moved : from, overwritten(to));
    return in_layout(std::move(to), this->layout);
  }

  DistMatrix<T> a_;  // It holds the lowest levels' reflectors.
  DistMatrix<T> r_;
  Levels<T> levels_;
};

}  // namespace

template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_by_tree(DistMatrix<T> a, const QrOptions& options) {
  return std::make_unique<TreeFactors<T>>(std::move(a), options);
}

TRAM_INSTANTIATE(factor_by_tree);

}  // namespace tram::qr_methods
