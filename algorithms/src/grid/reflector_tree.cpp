// A panel's QR factorization by TSQR, with the reflectors rebuilt from its Q (Ballard, Demmel, Grigori, Jacquelin,
// Knight and Nguyen).
//
//   0   1   2   3     Counted from the owner of the first row, which takes all the top rows. Triangles go up the tree
//   ├───┘   ├───┘     and are factored in pairs. The root finds the top of Q, and factors Q₁ − S = V₁U, with the signs
//   ├───────┘         S that keep every pivot above 1. The other rows of V are those of QU⁻¹, which is formed on the
//   R                 way down. An edge carries one message each way, and a tree has no cycle to wait in.
#include "grid/wy_form.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/netconfig/binomial_tree.hpp"

namespace tram::reflectors {
namespace {

template <Scalar T>
Matrix<T> stacked(ConstView<T> upper, ConstView<T> lower) {
  auto both = Matrix<T>::uninitialized(upper.rows() + lower.rows(), lower.columns());
  tram::copy<T>(upper, both.view().row_range({0, upper.rows()}));
  tram::copy<T>(lower, both.view().row_range({upper.rows(), both.rows()}));
  return both;
}

/// The factorization of some rows in one processor's memory. They may be fewer than the columns.
template <Scalar T>
class Vertex {
 public:
  Vertex(const Processor& self, Matrix<T> a) : r(std::min(a.rows(), a.columns()), a.columns()) {
    const Range square{0, r.rows()};
    const Range beyond{square.end, a.columns()};
    const LocalAxis rows = LocalAxis::whole(a.rows());
    tram::copy<T>(a(square, beyond), r(square, beyond));
    q_ = factor_by_columns(self, rows, beyond.empty() ? std::move(a) : Matrix<T>(a(square, square)));
    tram::copy<T>(q_.r, r(square, square));
    apply(self, Op::adjoint, q_, Part<T>::whole(r(square, beyond)));
  }

  /// TV₁ᴴC, for a C with the rows of R. Then Q [C; 0] is [C; 0] less V times this.
  [[nodiscard]] Matrix<T> weights(ConstView<T> c) const {
    Matrix<T> m(c);
    blas::trmm<T>(Side::left, Uplo::lower, Op::adjoint, Diagonal::unit, q_.v.view().row_range({0, r.rows()}), m.view());
    blas::trmm<T>(Side::left, Uplo::upper, Op::none, Diagonal::stored, q_.t, m.view());
    return m;
  }

  /// These rows of Q [C; 0].
  void expand(ConstView<T> c, ConstView<T> weights, Range rows, View<T> to) const {
    blas::gemm<T>(-1, Op::none, q_.v.view().row_range(rows), Op::none, weights, 0, to);
    if (rows.begin == 0) blas::add<T>(1, c, to.row_range({0, c.rows()}));
  }

  [[nodiscard]] Index rows() const { return q_.v.rows(); }

  Matrix<T> r;

 private:
  Block<T> q_;
};

/// What the root finds for all.
template <Scalar T>
struct TopBlock {
  Matrix<T> v;
  Matrix<T> r;
  Matrix<T> t;
};

/// Overwrites Q₁ with the factors of Q₁ − S, and returns the top of the panel's factors.
template <Scalar T>
TopBlock<T> rebuild(Matrix<T>& q1, Matrix<T> r) {
  const Index width = r.rows();
  TopBlock<T> top_block{{}, std::move(r), Matrix<T>(width, width)};
  for (Index j = 0; j < width; ++j) {
    const Range done{0, j};
    const Range column{j, j + 1};
    blas::trsm<T>(Side::left, Uplo::lower, Op::none, Diagonal::unit, q1(done, done), q1(done, column));
    blas::gemm<T>(-1, Op::none, q1({j, width}, done), Op::none, q1(done, column), 1, q1({j, width}, column));
    const double sign = -std::copysign(1.0, std::real(q1(j, j)));
    q1(j, j) -= sign;
    blas::divide<T>(q1(j, j), q1({j + 1, width}, column));
    for (Index i = 0; i <= j; ++i) top_block.t(i, j) = -sign * q1(i, j);
    blas::scale<T>(sign, top_block.r(column, {j, width}));
  }
  // T = −USV₁⁻ᴴ
  blas::trsm<T>(Side::right, Uplo::lower, Op::adjoint, Diagonal::unit, q1, top_block.t.view());
  top_block.v = q1;
  keep_triangle(Uplo::lower, Diagonal::unit, Part<T>::whole(top_block.v.view()));
  return top_block;
}

}  // namespace

template <Scalar T>
Block<T> factor_by_tree(const Processor& self, const LocalAxis& rows, const LocalAxis& columns, Matrix<T> panel) {
  const Group& group = self.sharing(rows);
  const Index width = panel.columns();
  const int root = rows.owner(0);
  const int me = (group.rank() - root + group.size()) % group.size();
  const BinomialTree tree(me, group.size());
  const std::vector<int> children = tree.children();
  const auto rank_of = [&](int place) { return (place + root) % group.size(); };
  const Part<T> top = Part<T>{panel.view(), rows, columns}.row_range({0, width});
  const View<T> others = panel.view().row_range({top.local.rows(), panel.rows()});

  std::vector<Vertex<T>> chain;
  chain.emplace_back(self, stacked<T>(redistribute(self, top, rows.all_on(root, width), columns).local, others));
  for (const int child : children) {
    const auto below = group.receive<Matrix<T>>(rank_of(child));
    chain.push_back(Vertex<T>(self, stacked<T>(chain.back().r, below)));
  }

  Matrix<T> c(width, width);
  if (me == 0) set_identity(Part<T>::whole(c.view()));
  if (me != 0) group.send(rank_of(tree.parent()), chain.back().r);
  if (me != 0) c = group.receive<Matrix<T>>(rank_of(tree.parent()));
  std::vector<std::pair<int, Matrix<T>>> for_children;  // The root's must wait for U.
  for (std::size_t level = chain.size() - 1; level > 0; --level) {
    auto both = Matrix<T>::uninitialized(chain[level].rows(), width);
    chain[level].expand(c, chain[level].weights(c), {0, both.rows()}, both.view());
    c = Matrix<T>(both.view().row_range({0, chain[level - 1].r.rows()}));
    Matrix<T> childs_rows(both.view().row_range({c.rows(), both.rows()}));
    const int child = rank_of(children[level - 1]);
    if (me == 0) {
      for_children.emplace_back(child, std::move(childs_rows));
    } else {
      group.send(child, std::move(childs_rows));
    }
  }

  const Vertex<T>& leaf = chain.front();
  Matrix<T> weights = leaf.weights(c);
  std::shared_ptr<const TopBlock<T>> top_block;
  if (me == 0) {
    auto q1 = Matrix<T>::uninitialized(width, width);
    leaf.expand(c, weights, {0, width}, q1.view());
    top_block = std::make_shared<const TopBlock<T>>(rebuild(q1, chain.back().r));
    for (auto& [child, childs_rows] : for_children) {
      blas::trsm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, q1, childs_rows.view());
      group.send(child, std::move(childs_rows));
    }
    blas::trsm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, q1, weights.view());
  }
  top_block = broadcast(group, root, std::move(top_block));
  leaf.expand(c, weights, {leaf.rows() - others.rows(), leaf.rows()}, others);

  auto r = Matrix<T>::uninitialized(top.local.rows(), width);
  top.rows.for_each_run([&](Range run, Index position) {
    const Range here{position, position + run.size()};
    tram::copy<T>(top_block->v.view().row_range(run), top.local.row_range(here));
    tram::copy<T>(top_block->r.view().row_range(run), r.view().row_range(here));
  });
  return {std::move(panel), std::move(r), top_block->t};
}

TRAM_INSTANTIATE(factor_by_tree);

}  // namespace tram::reflectors
