// The copies into and out of the kernels' strips. A strip is a column-major matrix of tile_rows rows.
#pragma once

#include "local/kernels/tile.hpp"

namespace tram::blas::kernels {
namespace {

/// Writes the transpose of a block of at most lanes × lanes. `kept` lanes are stored, and are zero past the block.
TRAM_WIDE_INLINE void transpose_block(const double* from, Index from_stride, Index rows, Index columns, double* to,
                                      Index to_stride, Index kept) {
  Vector v[lanes];
  TRAM_UNROLL for (int j = 0; j < lanes; ++j) v[j] = j < columns ? load(from + j * from_stride, rows) : splat(0);
  transpose(v);
  TRAM_UNROLL for (int i = 0; i < lanes; ++i) {
    if (i < rows) store(to + i * to_stride, v[i], kept);
  }
}

TRAM_WIDE inline void pack_columns(Strided from, Index m, Index k, double* strips) {
  for (Index p = 0; p < k; ++p) {
    const double* const column = from.from(0, p).data;
    const double* const ahead = from.from(0, std::min(p + 4, k - 1)).data;
    for (Index top = 0; top < m; top += tile_rows) {
      TRAM_UNROLL for (Index i = 0; i < tile_rows; i += lanes) {
        __builtin_prefetch(ahead + top + i);
        store(strips + top * k + p * tile_rows + i, load(column + top + i, m - top - i));
      }
    }
  }
}

TRAM_WIDE inline void pack_rows(Strided from, Index m, Index k, double* strips) {
  for (Index i = 0; i < m; i += lanes) {
    double* const to = strips + i / tile_rows * tile_rows * k + i % tile_rows;
    const Strided ahead = from.from(i + 2 * lanes <= m ? i + lanes : i, 0);
    for (Index p = 0; p < k; p += lanes) {
      TRAM_UNROLL for (int row = 0; row < lanes; ++row) __builtin_prefetch(ahead.from(row, p).data, 0, 2);
      transpose_block(from.from(i, p).data, from.down, k - p, m - i, to + p * tile_rows, tile_rows, lanes);
    }
  }
}

TRAM_WIDE inline void unpack_columns(const double* strip, View<double> to) {
  for (Index p = 0; p < to.columns(); ++p) {
    for (Index i = 0; i < to.rows(); i += lanes) store(&to(i, p), load(strip + p * tile_rows + i), to.rows() - i);
  }
}

TRAM_WIDE inline void unpack_rows(const double* strip, View<double> to) {
  for (Index i = 0; i < to.columns(); i += lanes) {
    for (Index p = 0; p < to.rows(); p += lanes) {
      transpose_block(strip + p * tile_rows + i, tile_rows, to.columns() - i, to.rows() - p, &to(p, i), to.stride(),
                      to.rows() - p);
    }
  }
}

/// Copies an m×k block, one of whose steps is 1, into strips. The last is padded with zeros to a whole vector.
inline void pack_strips(Strided from, Index m, Index k, double* strips) {
  if (from.down == 1) return pack_columns(from, m, k, strips);
  pack_rows(from, m, k, strips);
}

/// The inverse of pack_strips for one strip, into `to` or into its transpose.
inline void unpack_strip(const double* strip, Op op, View<double> to) {
  if (op == Op::none) return unpack_columns(strip, to);
  unpack_rows(strip, to);
}

}  // namespace
}  // namespace tram::blas::kernels
