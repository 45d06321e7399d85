// The distributed triangular solve, in two forms. A never moves in the first, which serves a few right-hand sides;
// the second moves it once, and spreads the work of many over the whole grid.
#include "grid/operand.hpp"
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/grid/panels.hpp"

namespace tram {
namespace {

constexpr Index most_narrow_columns = 32;

template <Scalar T>
struct Substitution {
  const Processor& self;
  Side side;
  Uplo uplo;
  Op op;
  Diagonal diagonal;
  Part<const T> a;
  Part<T> b;

  Operand<T> op_a{op, a};

  /// Calls step(done, k, rest) for each diagonal block k, in the order in which the unknowns are found.
  template <class Step>
  void sweep(Index width, Step step) const {
    const Index n = a.rows.size;
    const Index count = (n + width - 1) / width;
    const bool forward = ((uplo == Uplo::lower) == (op == Op::none)) == (side == Side::left);
    for (Index s = 0; s < count; ++s) {
      const Index first = (forward ? s : count - 1 - s) * width;
      const Range k{first, std::min(first + width, n)};
      const Range before{0, k.begin};
      const Range after{k.end, n};
      step(forward ? before : after, k, forward ? after : before);
    }
  }

  /// X₁ = A₁₁⁻¹ (B₁ − A₁₀ X₀). Each processor multiplies its part of A₁₀, and the owner of A₁₁ solves.
  void by_dot_products() const {
    const Group& sharers = op == Op::none ? self.row : self.column;
    const LocalAxis whole = LocalAxis::whole(b.columns.size);
    const OwnedPart<T> y = redistribute(self, b, op_a.rows(), whole);
    const OwnedPart<T> x(op_a.columns(), whole);
    sweep(panels(a).width(), [&](Range done, Range k, Range /*rest*/) {
      const Part<T> y1 = y.row_range(k);
      blas::gemm<T>(-1, op, op_a.block(k, done).local, Op::none, x.row_range(done).local, sharers.rank() == 0,
                    y1.local);
      sum_onto(sharers, op_a.columns().owner(k.begin), y1.local);

      const LocalAxis rows = a.rows.all_on(a.rows.owner(k.begin), k.size());
      const LocalAxis columns = a.columns.all_on(a.columns.owner(k.begin), k.size());
      Transfer<T> gathering(detail::Borrow{}, self, a(k, k), rows, columns);
      const View<const T> a11 = gathering.finish().local;
      const OwnedPart<T> x1 = redistribute(self, y1, rows, columns.all_on(columns.owner(0), whole.size));
      if (!x1.local.empty()) blas::trsm<T>(Side::left, uplo, op, diagonal, a11, x1.local);
      copy(self, x1, x.row_range(k));
    });
    copy(self, x, b);
  }

  /// X₁ = A₁₁⁻¹ B₁, then B₂ −= A₂₁ X₁; or the same from the right.
  void by_updates() const {
    const bool left = side == Side::left;
    // Thinner updates would be slow.
    sweep(a.rows.size > 512 && panels(a).width() < 64 ? 128 : panels(a).width(),
          [&](Range /*done*/, Range k, Range rest) {
            const LocalAxis whole = LocalAxis::whole(k.size());
            const Part<T> b1 = left ? b.row_range(k) : b.column_range(k);
            const Part<T> b2 = left ? b.row_range(rest) : b.column_range(rest);
            const OwnedPart<T> a11 = replicate(self, a(k, k));
            if (const LocalAxis& across = left ? b1.rows : b1.columns; rest.empty() && across.run_end(0) == k.size()) {
              // Nobody else needs X₁, and those who have it have whole systems.
              if (across.mine(0)) blas::trsm<T>(side, uplo, op, diagonal, a11.local, b1.local);
              return;
            }
            const OwnedPart<T> x1 = redistribute(self, b1, left ? whole : b1.rows, left ? b1.columns : whole);
            Transfer<T> coupling =
                left ? op_a.fetch(self, rest, k, b2.rows, whole) : op_a.fetch(self, k, rest, whole, b2.columns);
            blas::trsm<T>(side, uplo, op, diagonal, a11.local, x1.local);
            if (left) blas::gemm_yielding<T>(-1, op, coupling.finish().local, Op::none, x1.local, 1, b2.local);
            if (!left) blas::gemm_yielding<T>(-1, Op::none, x1.local, op, coupling.finish().local, 1, b2.local);
            copy(self, x1, b1);
          });
  }
};

}  // namespace

template <Scalar T>
void trsm(const Processor& self, Side side, Uplo uplo, Op op, Diagonal diagonal, const ConstPart<T>& a,
          const Part<T>& b) {
  const auto [order, sides] =
      side == Side::left ? std::pair(b.rows.size, b.columns.size) : std::pair(b.columns.size, b.rows.size);
  if (a.rows.size != a.columns.size || a.rows.size != order) {
    throw Error(ErrorKind::input, "the shapes in a distributed triangular solve disagree");
  }
  const Substitution<T> work{self, side, uplo, op, diagonal, a, b};
  if (sides > most_narrow_columns || a.rows.over != Over::rows || a.columns.over != Over::columns)
    return work.by_updates();
  if (side == Side::left) return work.by_dot_products();
  // X op(A) = B is op(A)ᵀ Xᵀ = Bᵀ, and the same with adjoints.
  const Op transposition = op == Op::adjoint ? op : Op::transpose;
  const OwnedPart<T> x = redistribute(self, transposition, b, b.columns, b.rows);
  trsm<T>(self, Side::left, uplo, op == Op::none ? transposition : Op::none, diagonal, a, x);
  copy<T>(self, transposition, x, b);
}

TRAM_INSTANTIATE(trsm);

}  // namespace tram
