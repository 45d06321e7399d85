// A panel is factored by Elmroth and Gustavson's recursion, which puts most of its arithmetic in matrix products and
// builds T on the way. Down a grid column, each reflector costs two reductions: its norm, and its inner products.
#include <array>

#include "grid/wy_form.hpp"

namespace tram::reflectors {
namespace {

constexpr Index leaf_width = 8;
/// A column whose norm is below 2^-lift is raised by that much, so that its reflector keeps every digit.
constexpr int lift = 900;

/// A column from the diagonal down: its first element, and the norm of the others.
template <Scalar T>
struct Column {
  T head{};
  double tail = 0;
};

template <Scalar T>
class Recursion {
 public:
  Recursion(const Processor& self, const LocalAxis& rows, Block<T>& panel)
      : self_(self), rows_(rows), v_(panel.v.view()), r_(panel.r.view()), t_(panel.t.view()) {}

  void factor(Range columns) const {
    if (columns.size() <= leaf_width) return factor_leaf(columns);
    const Index middle = columns.begin + (columns.size() / 2 + leaf_width - 1) / leaf_width * leaf_width;
    const Range left{columns.begin, middle};
    const Range right{middle, columns.end};
    const View<T> t12 = t_(left, right);

    // A₂ = (I − V₁T₁ᴴV₁ᴴ) A₂
    factor(left);
    inner_products(left.begin, left, right, t12);
    blas::trmm<T>(Side::left, Uplo::upper, Op::adjoint, Diagonal::stored, t_(left, left), t12);
    blas::gemm<T>(-1, Op::none, from(left.begin, left), Op::none, t12, 1, from(left.begin, right));

    // T₁₂ = −T₁V₁ᴴV₂T₂
    factor(right);
    inner_products(right.begin, left, right, t12);
    blas::trmm<T>(Side::left, Uplo::upper, Op::none, Diagonal::stored, t_(left, left), t12);
    blas::trmm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, t_(right, right), t12);
    blas::scale<T>(-1, t12);
  }

 private:
  /// The local part of these columns, from a global row down.
  [[nodiscard]] View<T> from(Index row, Range columns) const { return v_({rows_.local(row), v_.rows()}, columns); }

  void inner_products(Index row, Range left, Range right, View<T> products) const {
    blas::gemm<T>(1, Op::adjoint, from(row, left), Op::none, from(row, right), 0, products);
    sum_terms(self_, rows_, products);
  }

  void factor_leaf(Range leaf) const {
    if (leaf.empty()) return;
    std::array<T, leaf_width> storage;
    const View<T> products(storage.data(), leaf.size(), 1);
    for (Index j = leaf.begin; j < leaf.end; ++j) {
      const Index done = j - leaf.begin;
      const T tau = make_reflector(j);
      inner_products(j, leaf, {j, j + 1}, products);
      blas::rank_one<T>(-conjugate(tau), from(j, {j, j + 1}), products.row_range({done + 1, leaf.size()}),
                        from(j, {j + 1, leaf.end}));
      tram::copy<T>(products.row_range({0, done}), t_({leaf.begin, j}, {j, j + 1}));
      extend_factor(t_(leaf, leaf), done, tau);
    }
  }

  [[nodiscard]] Column<T> measure(Index j) const {
    const Column<T> mine{rows_.mine(j) ? v_(rows_.local(j), j) : T{}, blas::column_norm<T>(from(j + 1, {j, j + 1}))};
    if (rows_.parts == 1) return mine;
    return all_reduce(self_.column, mine, [](const Column<T>& a, const Column<T>& b) {
      return Column<T>{a.head + b.head, std::hypot(a.tail, b.tail)};
    });
  }

  /// Moves column j of R out of V, leaves vⱼ in its place, and returns τⱼ.
  [[nodiscard]] T make_reflector(Index j) const {
    Column<T> x = measure(j);
    T tau{};
    T diagonal = x.head;
    if (x.tail != 0 || std::imag(x.head) != 0) {
      const bool tiny = std::max(magnitude(x.head), x.tail) < std::ldexp(1.0, -lift);
      if (tiny) {
        blas::scale_by_power_of_two(lift, from(j, {j, j + 1}));
        x = measure(j);
      }
      const double beta = -std::copysign(std::hypot(magnitude(x.head), x.tail), std::real(x.head));
      tau = (beta - x.head) / beta;
      blas::scale<T>(1.0 / (x.head - beta), from(j + 1, {j, j + 1}));
      diagonal = tiny ? std::ldexp(beta, -lift) : beta;
    }
    const Index above = rows_.local(j);
    for (Index i = 0; i < above; ++i) r_(i, j) = std::exchange(v_(i, j), T{});
    if (rows_.mine(j)) {
      r_(above, j) = diagonal;
      v_(above, j) = 1;
    }
    return tau;
  }

  const Processor& self_;
  LocalAxis rows_;
  View<T> v_;
  View<T> r_;
  View<T> t_;
};

}  // namespace

template <Scalar T>
Block<T> factor_by_columns(const Processor& self, const LocalAxis& rows, Matrix<T> panel) {
  const Index width = panel.columns();
  Block<T> block{std::move(panel), Matrix<T>(rows.local(width), width), Matrix<T>(width, width)};
  Recursion<T>(self, rows, block).factor({0, width});
  return block;
}

template <Scalar T>
Block<T> generate(const Processor& self, const ConstPart<T>& panel, int root, PanelMethod method) {
  const Index width = panel.columns.size;
  if (width > panel.rows.size || root < 0 || root >= panel.columns.parts) {
    throw Error(ErrorKind::input, "reflectors need a panel that is no wider than tall, and a column of the grid");
  }
  const LocalAxis on_root = panel.columns.all_on(root, width);
  Matrix<T> columns = redistribute(self, panel, panel.rows, on_root).release();
  if (panel.columns.me != root) return {};
  const Phase phase("factor panel");
  if (method == PanelMethod::by_columns || panel.rows.parts == 1 || width == 1) {
    return factor_by_columns(self, panel.rows, std::move(columns));
  }
  return factor_by_tree(self, panel.rows, on_root, std::move(columns));
}

template <Scalar T>
void store(const Block<T>& block, const Part<T>& panel) {
  if (block.v.rows() != panel.local.rows() || block.v.columns() != panel.columns.size) {
    throw Error(ErrorKind::input, "a block of reflectors and its panel differ in shape");
  }
  for (Index position = 0; position < panel.local.columns(); ++position) {
    const Index j = panel.columns.global(position);
    const Range upper{0, panel.rows.local(j + 1)};
    const Range lower{upper.end, panel.local.rows()};
    tram::copy<T>(block.r(upper, {j, j + 1}), panel.local(upper, {position, position + 1}));
    tram::copy<T>(block.v(lower, {j, j + 1}), panel.local(lower, {position, position + 1}));
  }
}

TRAM_INSTANTIATE(factor_by_columns);
TRAM_INSTANTIATE(generate);
TRAM_INSTANTIATE(store);

}  // namespace tram::reflectors
