// A product of matrices in single precision, added to one in double. Its tile has twice the rows of the usual one.
#pragma once

#include <cstring>

#include "local/kernels/gemm.hpp"

namespace tram::blas::kernels {
namespace {

constexpr Index single_rows = 2 * tile_rows;

TRAM_WIDE void update_single_tile(double alpha, Index k, const float* a, const float* b, Index b_stride,
                                  const View<double>& c) {
  Singles sums[tile_columns][3];
  const float* columns[tile_columns];
  TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
    const Index within = std::min<Index>(j, c.columns() - 1);
    columns[j] = b + within * b_stride;
    TRAM_UNROLL for (Index i = 0; i <= single_rows; i += line_elements)
        __builtin_prefetch(c.data() + within * c.stride() + i, 1, 2);
    TRAM_UNROLL for (int v = 0; v < 3; ++v) sums[j][v] = splat_single(0);
  }
  _Pragma("GCC unroll 4") for (Index p = 0; p < k; ++p, a += single_rows) {
    const Singles column[3] = {load(a), load(a + 2 * lanes), load(a + 4 * lanes)};
    TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
      const Singles factor = splat_single(columns[j][p]);
      TRAM_UNROLL for (int v = 0; v < 3; ++v) sums[j][v] = multiply_add(column[v], factor, sums[j][v]);
    }
  }
  float tile[tile_columns][single_rows];
  TRAM_UNROLL for (Index j = 0; j < tile_columns; ++j) {
    TRAM_UNROLL for (Index v = 0; v < 3; ++v) std::memcpy(&tile[j][2 * lanes * v], &sums[j][v], sizeof(Singles));
  }
  for (Index j = 0; j < c.columns(); ++j) {
    for (Index i = 0; i < c.rows(); i += lanes) {
      store(&c(i, j), multiply_add(load_widened(&tile[j][i]), splat(alpha), load(&c(i, j), c.rows() - i)),
            c.rows() - i);
    }
  }
}

void single_gemm(double alpha, Index k, const float* a, const float* b, View<double> c) {
  const Index depth = even_piece(k, 2 * deepest, 1);
  const Index height = even_piece(c.rows(), std::min(2 * block_elements / depth, 2 * tallest), single_rows);
  for (Index p = 0; p < k; p += depth) {
    for (Index top = 0; top < c.rows(); top += height) {
      for (Index j = 0; j < c.columns(); j += tile_columns) {
        for (Index i = top; i < std::min(top + height, c.rows()); i += single_rows) {
          update_single_tile(alpha, std::min(depth, k - p), a + i * k + p * single_rows, b + j * k + p, k,
                             c(piece(i, single_rows, c.rows()), piece(j, tile_columns, c.columns())));
        }
      }
    }
  }
}

}  // namespace
}  // namespace tram::blas::kernels
