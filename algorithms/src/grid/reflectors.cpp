// Applies blocks of reflectors. Each grid column sums VᴴC for the columns C that it has.
#include "grid/wy_form.hpp"
#include "tram/algorithms/grid/panels.hpp"
#include "tram/algorithms/grid/transfer.hpp"

namespace tram::reflectors {
namespace {

/// C = (I − V op(T) Vᴴ) C. The local rows of V are those of `top` and then those of `rest`.
template <Scalar T>
void reflect(const Processor& self, Op op, ConstView<T> top, ConstView<T> rest, ConstView<T> t, const Part<T>& c) {
  if (is_complex<T> && op == Op::transpose) throw Error(ErrorKind::input, "complex reflectors take no transpose");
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

std::vector<Range> cut(Index count) {
  std::vector<Range> ranges;
  for (const Step step : Panels(count, count, default_width(count))) ranges.push_back(step.k);
  return ranges;
}

template <Scalar T>
std::vector<Range> cut(const WyFactors<T>& factors) {
  std::vector<Range> ranges;
  for (Index first = 0; const Matrix<T>& t : factors) {
    ranges.push_back({first, first + t.rows()});
    first += t.rows();
  }
  return ranges;
}

/// Stored reflectors of one block, with their rows dealt as some other matrix's are.
template <Scalar T>
struct Stored {
  Matrix<T> top;       ///< The rows that cross the diagonal, with their ones and zeros written out.
  View<const T> rest;  ///< The others, which need no copy.

  explicit Stored(const Part<const T>& v)
      : top(v.row_range({0, v.columns.size}).local), rest(v.local.row_range({top.rows(), v.local.rows()})) {
    keep_triangle(Uplo::lower, Diagonal::unit, Part<T>::whole_rows(top.view(), v.rows.slice({0, v.columns.size})));
  }

  [[nodiscard]] Matrix<T> factor(const Processor& self, const LocalAxis& rows, const T* tau) const {
    Matrix<T> t(top.columns(), top.columns());
    blas::herk<T>(Uplo::upper, 1, Op::adjoint, top, 1, t.view());
    blas::herk<T>(Uplo::upper, 1, Op::adjoint, rest, 1, t.view());
    sum_terms(self, rows, t.view());
    for (Index j = 0; j < t.columns(); ++j) extend_factor(t.view(), j, tau[j]);
    return t;
  }
};

/// Calls visit(number, reflectors) for each block, first to last or last to first. Each is sent while the one before
/// is in use.
template <Scalar T, class Visit>
void for_each_block(const Processor& self, const Part<const T>& v, const LocalAxis& rows,
                    const std::vector<Range>& blocks, bool forward, Visit visit) {
  if (v.rows.size != rows.size) throw Error(ErrorKind::input, "reflectors and their target differ in height");
  const bool at_hand = v.columns.parts == 1 && v.rows.aligned_with(rows);
  const std::size_t count = blocks.size();
  const auto number = [&](std::size_t step) { return forward ? step : count - 1 - step; };
  const auto stored = [&](std::size_t step) {
    return v({blocks[number(step)].begin, rows.size}, blocks[number(step)]);
  };
  const auto fetch = [&](Index step) {
    const Range k = blocks[number(step)];
    std::optional<Transfer<T>> transfer;
    if (!at_hand)
      transfer.emplace(detail::Borrow{step > 0}, self, stored(step), rows.slice({k.begin, rows.size}),
                       LocalAxis::whole(k.size()));
    return transfer;
  };
  one_ahead(std::ssize(blocks), fetch, [&](Index step, std::optional<Transfer<T>>& transfer) {
    visit(number(step), Stored<T>(transfer ? transfer->finish() : stored(step)));
  });
}

}  // namespace

template <Scalar T>
void apply(const Processor& self, Op op, const Block<T>& block, const Part<T>& c) {
  reflect<T>(self, op, {}, block.v, block.t, c);
}

template <Scalar T>
void apply(const Processor& self, Op op, const ConstPart<T>& v, const WyFactors<T>& factors, const Part<T>& c) {
  const std::vector<Range> blocks = cut(factors);
  for_each_block(self, v, c.rows, blocks, op != Op::none, [&](std::size_t p, const Stored<T>& v1) {
    reflect<T>(self, op, v1.top, v1.rest, factors[p], c.row_range({blocks[p].begin, c.rows.size}));
  });
}

template <Scalar T>
void apply(const Processor& self, Op op, const ConstPart<T>& v, const std::vector<T>& tau, const Part<T>& c) {
  const std::vector<Range> blocks = cut(std::ssize(tau));
  for_each_block(self, v, c.rows, blocks, op != Op::none, [&](std::size_t p, const Stored<T>& v1) {
    if (c.local.columns() == 0) return;
    const Matrix<T> t = v1.factor(self, c.rows, &tau[blocks[p].begin]);
    reflect<T>(self, op, v1.top, v1.rest, t, c.row_range({blocks[p].begin, c.rows.size}));
  });
}

template <Scalar T>
void form(const Processor& self, const ConstPart<T>& v, const WyFactors<T>& factors, const Part<T>& q) {
  const std::vector<Range> blocks = cut(factors);
  const Index columns = q.columns.size;
  set_identity(q);
  for_each_block(self, v, q.rows, blocks, false, [&](std::size_t p, const Stored<T>& v1) {
    const Index first = blocks[p].begin;
    reflect<T>(self, Op::none, v1.top, v1.rest, factors[p],
               q({first, q.rows.size}, {std::min(first, columns), columns}));
  });
}

template <Scalar T>
WyFactors<T> accumulate(const Processor& self, const ConstPart<T>& v, const std::vector<T>& tau) {
  const std::vector<Range> blocks = cut(std::ssize(tau));
  WyFactors<T> factors;
  for_each_block(self, v, v.rows, blocks, true, [&](std::size_t p, const Stored<T>& v1) {
    factors.push_back(v1.factor(self, v.rows, &tau[blocks[p].begin]));
  });
  return factors;
}

TRAM_INSTANTIATE(form);
TRAM_INSTANTIATE(accumulate);
template void apply(const Processor&, Op, const Block<double>&, const Part<double>&);
template void apply(const Processor&, Op, const Part<const double>&, const WyFactors<double>&, const Part<double>&);
template void apply(const Processor&, Op, const Part<const double>&, const std::vector<double>&, const Part<double>&);
template void apply(const Processor&, Op, const Block<Complex>&, const Part<Complex>&);
template void apply(const Processor&, Op, const Part<const Complex>&, const WyFactors<Complex>&, const Part<Complex>&);
template void apply(const Processor&, Op, const Part<const Complex>&, const std::vector<Complex>&,
                    const Part<Complex>&);

}  // namespace tram::reflectors
