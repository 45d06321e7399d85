// The distributed triangular solve, in two forms. A never moves in the first, which serves a few right-hand sides;
// the second moves it once, and spreads the work of many over the whole grid.
#include "dist/operations.hpp"
#include "dist/transfer.hpp"

namespace tram::dist {
namespace {

constexpr Index most_narrow_columns = 32;

template <Scalar T>
struct Substitution {
  const Processor& self;
  Uplo uplo;
  Op op;
  Diagonal diagonal;
  Part<T> a;
  Part<T> b;

  /// What is stored of this block of op(A).
  [[nodiscard]] Part<T> block(Range i, Range j) const { return op == Op::none ? a(i, j) : a(j, i); }

  /// Calls step(done, k, rest) for each diagonal block k, in the order in which the unknowns are found.
  template <class Step>
  void sweep(Step step) const {
    const Index n = a.rows.size;
    const Index tile = a.columns.tile;
    const Index width = tile >= 32 && tile <= 256 ? tile : 128;
    const Index count = (n + width - 1) / width;
    const bool forward = (uplo == Uplo::lower) == (op == Op::none);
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
    const Share& equations = op == Op::none ? a.rows : a.columns;
    const Share& unknowns = op == Op::none ? a.columns : a.rows;
    const Group& sharers = op == Op::none ? self.row : self.column;
    const Share whole = Share::whole(b.columns.size);
    const Buffer<T> y = redistribute(self, Op::none, b, equations, whole);
    const Buffer<T> x(unknowns, whole);
    sweep([&](Range done, Range k, Range /*rest*/) {
      const Part<T> y1 = y.row_range(k);
      blas::gemm<T>(-1, op, block(k, done).local, Op::none, x.row_range(done).local, sharers.rank() == 0, y1.local);
      sum_over(sharers, y1.local);

      const Share rows = a.rows.all_on(a.rows.owner(k.begin), k.size());
      const Share columns = a.columns.all_on(a.columns.owner(k.begin), k.size());
      Transfer<T> gathering(self, a(k, k), rows, columns);
      const View<const T> a11 = gathering.finish();
      const Buffer<T> x1 = redistribute(self, Op::none, y1, rows, columns.all_on(columns.owner(0), whole.size));
      if (!x1.local.empty()) blas::trsm<T>(Side::left, uplo, op, diagonal, a11, x1.local);
      copy(self, Op::none, x1, x.row_range(k));
    });
    copy(self, Op::none, x, b);
  }

  /// X₁ = A₁₁⁻¹ B₁, then B₂ −= A₂₁ X₁.
  void by_updates() const {
    sweep([&](Range /*done*/, Range k, Range rest) {
      const Matrix<T> a11 = replicate(self, a(k, k));
      const Buffer<T> x1 = gather_rows(self, b.row_range(k));
      const Part<T> b2 = b.row_range(rest);
      const Share whole = Share::whole(k.size());
      Transfer<T> a21(self, block(rest, k), op == Op::none ? b2.rows : whole, op == Op::none ? whole : b2.rows);
      blas::trsm<T>(Side::left, uplo, op, diagonal, a11, x1.local);
      blas::gemm_yielding<T>(-1, op, a21.finish(), Op::none, x1.local, 1, b2.local);
      copy(self, Op::none, x1, b.row_range(k));
    });
  }
};

}  // namespace

template <Scalar T>
void trsm(const Processor& self, Uplo uplo, Op op, Diagonal diagonal, const Part<T>& a, const Part<T>& b) {
  if (a.rows.size != a.columns.size || a.rows.size != b.rows.size) {
    throw Error(ErrorKind::process, "the shapes in a distributed triangular solve disagree");
  }
  const Substitution<T> work{self, uplo, op, diagonal, a, b};
  return b.columns.size <= most_narrow_columns ? work.by_dot_products() : work.by_updates();
}

template void trsm(const Processor&, Uplo, Op, Diagonal, const Part<double>&, const Part<double>&);
template void trsm(const Processor&, Uplo, Op, Diagonal, const Part<Complex>&, const Part<Complex>&);

}  // namespace tram::dist
