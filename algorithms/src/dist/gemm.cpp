// The distributed product, by van de Geijn and Watts's SUMMA and the variants of it in which A or B stays in place.
//
//          B₁ (a few rows)           For each panel of the inner index, the columns A₁ go along the grid's rows and
//           ↓    ↓    ↓              the rows B₁ down its columns, and each processor adds A₁B₁ to its part of C.
//   A₁ →  [C]  [C]  [C]              The next panels are sent before this one is multiplied. Sends are buffered and
//      →  [C]  [C]  [C]              every processor takes the panels in the same order, so none can wait in a cycle.
#include "dist/operations.hpp"
#include "dist/transfer.hpp"

namespace tram::dist {
namespace {

/// op(X), and the way to its blocks without transposing anything.
template <Scalar T>
struct Operand {
  Op op;
  Part<T> stored;

  [[nodiscard]] const Share& rows() const { return op == Op::none ? stored.rows : stored.columns; }
  [[nodiscard]] const Share& columns() const { return op == Op::none ? stored.columns : stored.rows; }
  /// Starts to bring a block into this distribution. What arrives still needs `op`.
  [[nodiscard]] Transfer<T> fetch(const Processor& self, Range i, Range j, const Share& to_rows,
                                  const Share& to_columns) const {
    if (op == Op::none) return {self, stored(i, j), to_rows, to_columns};
    return {self, stored(j, i), to_columns, to_rows};
  }
};

template <Scalar T>
struct Multiplication {
  const Processor& self;
  T alpha;
  Operand<T> a;
  Operand<T> b;
  T beta;
  Part<T> c;
  const GemmOptions& options;

  [[nodiscard]] Range panel(Index first, Index size) const {
    return {first, first + std::min(options.block > 0 ? options.block : default_panel, size - first)};
  }
  void tell(Index done, Index size) const {
    if (options.progress && done < size) options.progress(static_cast<double>(done) / static_cast<double>(size));
  }

  void keep_c() const {
    const Index size = a.columns().size;
    const auto fetch = [&](Range k) {
      const Share whole = Share::whole(k.size());
      Transfer<T> a1 = a.fetch(self, {0, c.rows.size}, k, c.rows, whole);
      return std::optional(std::pair(std::move(a1), b.fetch(self, k, {0, c.columns.size}, whole, c.columns)));
    };
    Range k = panel(0, size);
    auto next = fetch(k);
    do {
      const Range following = panel(k.end, size);
      auto now = std::exchange(next, following.empty() ? std::nullopt : fetch(following)).value();
      const View<const T> a1 = now.first.finish();
      const View<const T> b1 = now.second.finish();
      blas::gemm_yielding<T>(alpha, a.op, a1, b.op, b1, k.begin == 0 ? beta : T{1}, c.local);
      tell(k.end, size);
      k = following;
    } while (!k.empty());
  }

  /// C₁ = β C₁ + the sum of the processors' terms along the direction in which the inner index is dealt.
  void accumulate(const Share& inner, const Buffer<T>& terms, const Part<T>& c1) const {
    if (inner.over != Over::nothing) sum_over(inner.over == Over::rows ? self.column : self.row, terms.local);
    if (beta == T{0}) return copy(self, Op::none, terms, c1);
    const Buffer<T> sum = redistribute(self, Op::none, terms, c1.rows, c1.columns);
    blas::scale<T>(beta, c1.local);
    blas::add<T>(1, sum.local, c1.local);
  }

  void keep_a() const {
    for (Range j = panel(0, c.columns.size); !j.empty(); j = panel(j.end, c.columns.size)) {
      const Share whole = Share::whole(j.size());
      Transfer<T> b1 = b.fetch(self, {0, b.rows().size}, j, a.columns(), whole);
      const Buffer<T> terms(a.rows(), whole);
      blas::gemm_yielding<T>(alpha, a.op, a.stored.local, b.op, b1.finish(), 0, terms.local);
      accumulate(a.columns(), terms, c.column_range(j));
      tell(j.end, c.columns.size);
    }
  }

  void keep_b() const {
    for (Range i = panel(0, c.rows.size); !i.empty(); i = panel(i.end, c.rows.size)) {
      const Share whole = Share::whole(i.size());
      Transfer<T> a1 = a.fetch(self, i, {0, a.columns().size}, whole, b.rows());
      const Buffer<T> terms(whole, b.columns());
      blas::gemm_yielding<T>(alpha, a.op, a1.finish(), b.op, b.stored.local, 0, terms.local);
      accumulate(b.rows(), terms, c.row_range(i));
      tell(i.end, c.rows.size);
    }
  }
};

}  // namespace

template <Scalar T>
void gemm(const Processor& self, Coefficient<T> alpha, Op op_a, const Part<T>& a, Op op_b, const Part<T>& b,
          Coefficient<T> beta, const Part<T>& c, const GemmOptions& options) {
  const Multiplication<T> work{self, alpha, {op_a, a}, {op_b, b}, beta, c, options};
  const Index m = c.rows.size;
  const Index n = c.columns.size;
  const Index k = work.a.columns().size;
  if (work.a.rows().size != m || work.b.rows().size != k || work.b.columns().size != n) {
    throw Error(ErrorKind::process, "the shapes in a distributed product disagree");
  }
  if (m == 0 || n == 0) return;
  if (k <= 2 * std::min(m, n)) return work.keep_c();
  return m >= n ? work.keep_a() : work.keep_b();
}

template void gemm<double>(const Processor&, double, Op, const Part<double>&, Op, const Part<double>&, double,
                           const Part<double>&, const GemmOptions&);
template void gemm<Complex>(const Processor&, Complex, Op, const Part<Complex>&, Op, const Part<Complex>&, Complex,
                            const Part<Complex>&, const GemmOptions&);

}  // namespace tram::dist
