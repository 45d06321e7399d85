// The distributed product, by van de Geijn and Watts's SUMMA and the variants of it in which A or B stays in place.
//
//          B₁ (a few rows)           For each panel of the inner index, the columns A₁ go along the grid's rows and
//           ↓    ↓    ↓              the rows B₁ down its columns, and each processor adds A₁B₁ to its part of C.
//   A₁ →  [C]  [C]  [C]              The next panels are sent before this one is multiplied. Sends are buffered and
//      →  [C]  [C]  [C]              every processor takes the panels in the same order, so none can wait in a cycle.
#include "grid/operand.hpp"
#include "tram/algorithms/grid/operations.hpp"

namespace tram {
namespace {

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
    if (options.progress) self.progress(static_cast<double>(done) / static_cast<double>(size));
  }

  void keep_c() const {
    const Index size = a.columns().size;
    const Index width = std::max<Index>(panel(0, size).size(), 1);
    const auto fetch = [&](Index step) {
      const Range k = panel(step * width, size);
      const LocalAxis whole = LocalAxis::whole(k.size());
      return std::array{a.fetch(self, {0, c.rows.size}, k, c.rows, whole, step > 0),
                        b.fetch(self, k, {0, c.columns.size}, whole, c.columns, step > 0)};
    };
    one_ahead(std::max<Index>((size + width - 1) / width, 1), fetch,
              [&](Index step, std::array<Transfer<T>, 2>& panels) {
                const View<const T> a1 = panels[0].finish().local;
                const View<const T> b1 = panels[1].finish().local;
                blas::gemm_yielding<T>(alpha, a.op, a1, b.op, b1, step == 0 ? beta : T{1}, c.local);
                tell(panel(step * width, size).end, size);
              });
  }

  /// C₁ = β C₁ + the sum of the processors' terms along the direction in which the inner index is dealt.
  void accumulate(const LocalAxis& inner, const OwnedPart<T>& terms, const Part<T>& c1) const {
    if (inner.over != Over::nothing) sum_over(self.sharing(inner), terms.local);
    if (beta == T{0}) return copy(self, terms, c1);
    blas::scale<T>(beta, c1.local);
    add<T>(self, 1, terms, c1);
  }

  void keep_a() const {
    for (Range j = panel(0, c.columns.size); !j.empty(); j = panel(j.end, c.columns.size)) {
      const LocalAxis whole = LocalAxis::whole(j.size());
      Transfer<T> b1 = b.fetch(self, {0, b.rows().size}, j, a.columns(), whole);
      const OwnedPart<T> terms(a.rows(), whole);
      blas::gemm_yielding<T>(alpha, a.op, a.stored.local, b.op, b1.finish().local, 0, terms.local);
      accumulate(a.columns(), terms, c.column_range(j));
      tell(j.end, c.columns.size);
    }
  }

  void keep_b() const {
    for (Range i = panel(0, c.rows.size); !i.empty(); i = panel(i.end, c.rows.size)) {
      const LocalAxis whole = LocalAxis::whole(i.size());
      Transfer<T> a1 = a.fetch(self, i, {0, a.columns().size}, whole, b.rows());
      const OwnedPart<T> terms(whole, b.columns());
      blas::gemm_yielding<T>(alpha, a.op, a1.finish().local, b.op, b.stored.local, 0, terms.local);
      accumulate(b.rows(), terms, c.row_range(i));
      tell(i.end, c.rows.size);
    }
  }
};

}  // namespace

template <Scalar T>
void gemm(const Processor& self, Coefficient<T> alpha, Op op_a, const ConstPart<T>& a, Op op_b, const ConstPart<T>& b,
          Coefficient<T> beta, const Part<T>& c, const GemmOptions& options) {
  const Multiplication<T> work{self, alpha, {op_a, a}, {op_b, b}, beta, c, options};
  const Index m = c.rows.size;
  const Index n = c.columns.size;
  const Index k = work.a.columns().size;
  if (work.a.rows().size != m || work.b.rows().size != k || work.b.columns().size != n) {
    throw Error(ErrorKind::input, "the shapes in a distributed product disagree");
  }
  if (m == 0 || n == 0) return;
  if (k <= 2 * std::min(m, n)) return work.keep_c();
  if (m >= n) return work.keep_a();
  work.keep_b();
}

template <Scalar T>
void add(const Processor& self, Coefficient<T> alpha, const ConstPart<T>& a, const Part<T>& b) {
  if (a.rows.aligned_with(b.rows) && a.columns.aligned_with(b.columns)) return blas::add<T>(alpha, a.local, b.local);
  blas::add<T>(alpha, redistribute(self, a, b.rows, b.columns).local, b.local);
}

TRAM_INSTANTIATE(gemm);
TRAM_INSTANTIATE(add);

}  // namespace tram
