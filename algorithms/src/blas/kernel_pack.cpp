// The copies into and out of the kernels' strips.
#ifdef __x86_64__
#include "blas/kernel_tile.hpp"

namespace tram::blas::kernels {
namespace {

/// Writes the transpose of a block of at most 8×8. Lanes in `kept` are stored, and are zero past the block.
TRAM_AVX512_INLINE void transpose(const double* from, Index from_stride, Index rows, Index columns, double* to,
                                  Index to_stride, __mmask8 kept) {
  __m512d v[lanes];
  TRAM_UNROLL for (int j = 0; j < lanes; ++j) {
    v[j] = j < columns ? _mm512_maskz_loadu_pd(first_lanes(rows), from + j * from_stride) : _mm512_setzero_pd();
  }
  // Three perfect shuffles of the 64 elements exchange the row's three bits with the column's.
  const __m512i low = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
  const __m512i high = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
  TRAM_UNROLL for (int round = 0; round < 3; ++round) {
    __m512d w[lanes];
    TRAM_UNROLL for (int j = 0; j < lanes; ++j) w[j] =
        _mm512_permutex2var_pd(v[j / 2], j % 2 ? high : low, v[j / 2 + 4]);
    TRAM_UNROLL for (int j = 0; j < lanes; ++j) v[j] = w[j];
  }
  TRAM_UNROLL for (int i = 0; i < lanes; ++i) {
    if (i < rows) _mm512_mask_storeu_pd(to + i * to_stride, kept, v[i]);
  }
}

TRAM_AVX512 void pack_columns(Strided from, Index m, Index k, double* strips) {
  for (Index p = 0; p < k; ++p) {
    const double* const column = from.from(0, p).data;
    const double* const ahead = from.from(0, std::min(p + 4, k - 1)).data;
    for (Index top = 0; top < m; top += tile_rows) {
      TRAM_UNROLL for (Index i = 0; i < tile_rows; i += lanes) {
        __builtin_prefetch(ahead + top + i);
        _mm512_storeu_pd(strips + top * k + p * tile_rows + i,
                         _mm512_maskz_loadu_pd(first_lanes(m - top - i), column + top + i));
      }
    }
  }
}

TRAM_AVX512 void pack_rows(Strided from, Index m, Index k, double* strips) {
  for (Index i = 0; i < m; i += lanes) {
    double* const to = strips + i / tile_rows * tile_rows * k + i % tile_rows;
    const Strided ahead = from.from(i + 2 * lanes <= m ? i + lanes : i, 0);
    for (Index p = 0; p < k; p += lanes) {
      TRAM_UNROLL for (int row = 0; row < lanes; ++row) __builtin_prefetch(ahead.from(row, p).data, 0, 2);
      transpose(from.from(i, p).data, from.down, k - p, m - i, to + p * tile_rows, tile_rows, 0xff);
    }
  }
}

TRAM_AVX512 void unpack_columns(const double* strip, View<double> to) {
  for (Index p = 0; p < to.columns(); ++p) {
    for (Index i = 0; i < to.rows(); i += lanes) {
      _mm512_mask_storeu_pd(&to(i, p), first_lanes(to.rows() - i), _mm512_loadu_pd(strip + p * tile_rows + i));
    }
  }
}

TRAM_AVX512 void unpack_rows(const double* strip, View<double> to) {
  for (Index i = 0; i < to.columns(); i += lanes) {
    for (Index p = 0; p < to.rows(); p += lanes) {
      transpose(strip + p * tile_rows + i, tile_rows, to.columns() - i, to.rows() - p, &to(p, i), to.stride(),
                first_lanes(to.rows() - p));
    }
  }
}

}  // namespace

void pack_strips(Strided from, Index m, Index k, double* strips) {
  (from.down == 1 ? pack_columns : pack_rows)(from, m, k, strips);
}

void unpack_strip(const double* strip, Op op, View<double> to) {
  (op == Op::none ? unpack_columns : unpack_rows)(strip, to);
}

}  // namespace tram::blas::kernels
#endif
