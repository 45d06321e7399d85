// Cholesky's factorization A = LLᴴ, right-looking, with a look-ahead of one panel.
//
//   [L₁₁]                 One column of the grid factors each panel. L₂₁ then goes along the grid's rows, and again,
//   [L₂₁] → [A₂₂]         dealt out as the columns are, down its columns; everyone subtracts L₂₁L₂₁ᴴ from the lower
//   [L₂₁] → [A₂₂][A₂₂]    triangle. All take the steps in one order and sends are buffered, so there is no cycle.
#include <fmt/format.h>

#include "dist/instantiate.hpp"
#include "dist/operations.hpp"
#include "dist/transfer.hpp"
#include "lu/factor.hpp"
#include "lu/update.hpp"

namespace tram::elimination {
namespace {

using dist::Buffer;
using dist::Part;
using dist::Processor;
using dist::Share;

constexpr int panel_lane = 2;
constexpr Index narrowest_strip = 48;

/// A factored panel on its way to the processors that need it.
template <Scalar T>
struct Spread {
  Buffer<T> l21;
  dist::Transfer<T> by_rows;
  dist::Transfer<T> by_columns;

  Spread(const Processor& self, Buffer<T> panel, const Part<T>& a22)
      : l21(std::move(panel)),
        by_rows(self, l21, a22.rows, Share::whole(l21.columns.size)),
        by_columns(self, l21, a22.columns, Share::whole(l21.columns.size)) {}
};

/// L₁₁L₁₁ᴴ = A₁₁ and L₂₁ = A₂₁L₁₁⁻ᴴ. Returns L₂₁, which is all on one column of the grid.
template <Scalar T>
Buffer<T> factor_columns(const Processor& self, const Part<T>& a, Range k) {
  const Phase phase("factor panel");
  const Part<T> a21 = a({k.end, a.rows.size}, k);
  const Share columns = a.columns.all_on(leader(a.columns, k), k.size());
  const Buffer<T> l11 = dist::redistribute(self, Op::none, a(k, k), Share::whole(k.size()), columns);
  Buffer<T> l21 = dist::redistribute(self, Op::none, a21, a21.rows, columns);
  if (!l11.local.empty()) {
    if (const Index failed = blas::potrf(l11.local); failed >= 0) {
      throw Error(ErrorKind::numerical,
                  fmt::format("the matrix is not positive definite: pivot {} is not positive", k.begin + failed + 1));
    }
    blas::trsm<T>(Side::right, Uplo::lower, Op::adjoint, Diagonal::stored, l11.local, l21.local);
  }
  dist::copy(self, Op::none, l11, a(k, k));
  dist::copy(self, Op::none, l21, a21);
  return l21;
}

/// A −= left × rightᴴ in this block, as far as it is on or a little above the diagonal.
template <Scalar T>
void subtract_lower(const Part<T>& a, View<const T> left, View<const T> right, Range rows, Range columns) {
  rows.begin = std::max(rows.begin, columns.begin);
  const Range j = a.columns.local(columns);
  const Range i = a.rows.local(rows);
  if (i.empty() || j.empty()) return;
  const Index square_end = j.size() > narrowest_strip ? std::clamp(columns.end, rows.begin, rows.end) : rows.begin;
  if (square_end > rows.begin) {
    const Index middle = columns.begin + columns.size() / 2;
    subtract_lower(a, left, right, {rows.begin, square_end}, {columns.begin, middle});
    subtract_lower(a, left, right, {rows.begin, square_end}, {middle, columns.end});
  }
  const Range under{a.rows.local(square_end), i.end};
  blas::gemm_yielding<T>(-1, Op::none, left.row_range(under), Op::adjoint, right.row_range(j), 1, a.local(under, j));
}

template <Scalar T>
void cholesky_processor(Site site, Mesh mesh, Tiles<T> tiles, Index width) {
  const Processor self(site, mesh);
  const Processor spreader = self.on_lane(panel_lane);
  const Part<T> a = self.part(tiles);
  const Index n = a.rows.size;
  const auto start = [&](Range k) {
    return std::make_unique<Spread<T>>(spreader, factor_columns(self, a, k), a({k.end, n}, {k.end, n}));
  };
  Range k{0, std::min(width, n)};
  for (auto coming = start(k); k.end < n; k = {k.end, std::min(k.end + width, n)}) {
    const auto panel = std::move(coming);
    const View<const T> left = panel->by_rows.finish();
    const View<const T> right = panel->by_columns.finish();
    const Part<T> a22 = a({k.end, n}, {k.end, n});
    const Index rest = n - k.end;
    const Index next = std::min(width, rest);
    subtract_lower(a22, left, right, {0, rest}, {0, next});
    coming = start({k.end, k.end + next});

    const Phase phase("update");
    subtract_lower(a22, left, right, {0, rest}, {next, rest});
    if (const double done = 1 - std::pow(static_cast<double>(rest) / n, 3); done < 1) self.progress(done);
  }
  self.progress(1);
}

}  // namespace

template <Scalar T>
void factor_cholesky(DistMatrix<T>& a, Index width, const Progress& progress) {
  dist::GridRun run(a);
  run.start<cholesky_processor<T>>(a.mutable_tiles(), width);
  run.follow(progress, "Cholesky");
  run.wait();
}

TRAM_INSTANTIATE(factor_cholesky);

}  // namespace tram::elimination
