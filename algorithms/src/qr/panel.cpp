// A panel is factored by Elmroth and Gustavson's recursion, which puts most of its arithmetic in matrix products and
// builds T on the way. Down a grid column, each reflector costs two reductions: its norm, and its inner products.
#include "qr/panel.hpp"

#include <array>

#include "blas/column.hpp"
#include "dist/instantiate.hpp"

namespace tram::householder {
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
  Recursion(const dist::Processor& self, const dist::Share& rows, Panel<T>& panel)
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
    std::array<T, leaf_width> storage;
    const View<T> products(storage.data(), leaf.size(), 1);
    for (Index j = leaf.begin; j < leaf.end; ++j) {
      const Index done = j - leaf.begin;
      const T tau = make_reflector(j);
      inner_products(j, leaf, {j, j + 1}, products);
      blas::rank_one<T>(-conjugate(tau), from(j, {j, j + 1}), products.row_range({done + 1, leaf.size()}),
                        from(j, {j + 1, leaf.end}));
      tram::copy<T>(products.row_range({0, done}), t_({leaf.begin, j}, {j, j + 1}));
      extend_triangle(t_(leaf, leaf), done, tau);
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

  const dist::Processor& self_;
  dist::Share rows_;
  View<T> v_;
  View<T> r_;
  View<T> t_;
};

}  // namespace

template <Scalar T>
void extend_triangle(View<T> t, Index j, T tau) {
  for (Index k = 0; k < j; ++k) {
    const T weight = -tau * t(k, j);
    for (Index i = 0; i < k; ++i) t(i, j) += t(i, k) * weight;
    t(k, j) = t(k, k) * weight;
  }
  t(j, j) = tau;
}

template <Scalar T>
Panel<T> factor_panel(const dist::Processor& self, const dist::Share& rows, Matrix<T> columns) {
  const Phase phase("factor panel");
  const Index width = columns.columns();
  Panel<T> panel{std::move(columns), Matrix<T>(rows.local(width), width), Matrix<T>(width, width)};
  Recursion<T>(self, rows, panel).factor({0, width});
  return panel;
}

template <Scalar T>
std::shared_ptr<const Panel<T>> factor_on_owner(const dist::Processor& self, const dist::Part<T>& a) {
  const bool owner = a.columns.mine(0);
  Matrix<T> columns;
  if (a.columns.run_end(0) < a.columns.size) {
    columns = redistribute(self, Op::none, a, a.rows, a.columns.all_on(a.columns.owner(0), a.columns.size)).release();
  } else if (owner) {
    columns = Matrix<T>(a.local);
  }
  return owner ? std::make_shared<const Panel<T>>(factor_panel(self, a.rows, std::move(columns))) : nullptr;
}

template <Scalar T>
void publish(const dist::Processor& self, std::shared_ptr<const Panel<T>>& panel, const dist::Part<T>& a) {
  if (a.columns.parts > 1) {
    const Phase phase("broadcast panel");
    panel = broadcast(self.row, a.columns.owner(0), std::move(panel), Route::ring);
  }
  for (Index position = 0; position < a.local.columns(); ++position) {
    const Index j = a.columns.global(position);
    const Range upper{0, a.rows.local(j + 1)};
    const Range lower{upper.end, a.local.rows()};
    tram::copy<T>(panel->r(upper, {j, j + 1}), a.local(upper, {position, position + 1}));
    tram::copy<T>(panel->v(lower, {j, j + 1}), a.local(lower, {position, position + 1}));
  }
}

template <Scalar T>
void reflect(const dist::Processor& self, Op op, ConstView<T> top, ConstView<T> rest, ConstView<T> t,
             const dist::Part<T>& c) {
  if (c.local.columns() == 0) return;
  const Phase phase("apply reflectors");
  const View<T> c1 = c.local.row_range({0, top.rows()});
  const View<T> c2 = c.local.row_range({top.rows(), c.local.rows()});
  auto w = Matrix<T>::uninitialized(t.rows(), c.local.columns());
  blas::gemm_yielding<T>(1, Op::adjoint, rest, Op::none, c2, 0, w.view());
  if (!top.empty()) blas::gemm<T>(1, Op::adjoint, top, Op::none, c1, 1, w.view());
  sum_terms(self, c.rows, w.view());
  blas::trmm<T>(Side::left, Uplo::upper, op, Diagonal::stored, t, w.view());
  if (!top.empty()) blas::gemm<T>(-1, Op::none, top, Op::none, w, 1, c1);
  blas::gemm_yielding<T>(-1, Op::none, rest, Op::none, w, 1, c2);
}

TRAM_INSTANTIATE(extend_triangle);
TRAM_INSTANTIATE(factor_panel);
TRAM_INSTANTIATE(factor_on_owner);
TRAM_INSTANTIATE(publish);
TRAM_INSTANTIATE(reflect);

}  // namespace tram::householder
