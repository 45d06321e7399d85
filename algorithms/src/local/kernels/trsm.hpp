// Every triangular solve is XT = B for an upper triangular T, once it is transposed, reversed or both. A strip
// of X is packed at a time, so that each lane of a register works on a system of its own.
#pragma once

#include "local/kernels/pack.hpp"

namespace tram::blas::kernels {
namespace {

/// Column j of the strip is at x + j * step.
template <int vectors>
TRAM_WIDE void substitute(Index n, Strided t, const double* reciprocals, double* x, Index step) {
  for (Index first = 0; first < n; first += tile_columns) {
    Tile<vectors> sums;
    sums.template multiply<true>(first, x, step, lanes, t.from(0, first), n - first);
    const Strided corner = t.from(first, first);
    TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
      if (first + j >= n) break;
      TRAM_UNROLL for (int i = 0; i < j; ++i) {
        const Vector factor = splat(corner(i, j));
        TRAM_UNROLL for (int v = 0; v < vectors; ++v) sums.at[j][v] =
            multiply_add(sums.at[i][v], factor, sums.at[j][v]);
      }
      TRAM_UNROLL for (int v = 0; v < vectors; ++v) {
        double* const unknowns = x + (first + j) * step + v * lanes;
        sums.at[j][v] = (load(unknowns) - sums.at[j][v]) * splat(reciprocals[first + j]);
        store(unknowns, sums.at[j][v]);
      }
    }
  }
}

void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, View<const double> a, View<double> b) {
  const Index n = a.rows();
  const bool left = side == Side::left;
  const bool transposed = left == (op == Op::none);
  const bool forward = (uplo == Uplo::lower) == transposed;
  Strided t = Strided::of(transposed ? Op::transpose : Op::none, a);
  if (!forward) t = {t.from(n - 1, n - 1).data, -t.down, -t.across};

  thread_local Matrix<double> space = Matrix<double>::uninitialized(largest_triangle, tile_rows + 1);
  double* const strip = space.data();
  double* const reciprocals = &space(0, tile_rows);
  for (Index j = 0; j < n; ++j) reciprocals[j] = diagonal == Diagonal::unit ? 1 : 1 / t(j, j);

  const Op b_to_x = left ? Op::transpose : Op::none;
  const Index systems = left ? b.columns() : b.rows();
  for (Index first = 0; first < systems; first += tile_rows) {
    const Range some{first, std::min(first + tile_rows, systems)};
    const View<double> part = left ? b.column_range(some) : b.row_range(some);
    pack_strips(Strided::of(b_to_x, part), some.size(), n, strip);
    const auto kernel = some.size() > 2 * lanes ? substitute<3> : some.size() > lanes ? substitute<2> : substitute<1>;
    kernel(n, t, reciprocals, forward ? strip : strip + (n - 1) * tile_rows, forward ? tile_rows : -tile_rows);
    unpack_strip(strip, b_to_x, part);
  }
}

}  // namespace
}  // namespace tram::blas::kernels
