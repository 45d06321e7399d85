// What the AVX-512 kernels share: a 24×8 tile in registers, and the packing of a strip of 24 rows.
#pragma once

#include <immintrin.h>

#include "blas/kernels.hpp"

#define TRAM_AVX512 __attribute__((target("avx512f")))
#define TRAM_AVX512_INLINE __attribute__((target("avx512f"), always_inline)) inline
#define TRAM_UNROLL _Pragma("GCC unroll 8")

namespace tram::blas::kernels {

inline constexpr Index lanes = 8;
inline constexpr Index tile_rows = 3 * lanes;
inline constexpr Index tile_columns = 8;

/// Element (i, j) is data[i * down + j * across]. The steps may be negative.
struct Strided {
  const double* data;
  Index down;
  Index across;

  static Strided of(Op op, View<const double> a) {
    return op == Op::none ? Strided{a.data(), 1, a.stride()} : Strided{a.data(), a.stride(), 1};
  }
  [[nodiscard]] Strided from(Index i, Index j) const { return {data + i * down + j * across, down, across}; }
  double operator()(Index i, Index j) const { return data[i * down + j * across]; }
};

/// The first `count` lanes.
inline __mmask8 first_lanes(Index count) {
  return static_cast<__mmask8>((1U << std::clamp<Index>(count, 0, lanes)) - 1);
}

/// Up to 24 rows of 8 columns, as `vectors` registers for each column.
template <int vectors>
struct Tile {
  __m512d at[tile_columns][vectors];

  /// Becomes A B, for an A with contiguous columns. Columns of B past the n-th repeat it. A `packed` A is padded with
  /// zeros; of any other, only the lanes in `last` of the last vector are read.
  template <bool packed>
  TRAM_AVX512_INLINE void multiply(Index k, const double* a, Index a_step, __mmask8 last, Strided b, Index n) {
    Index offset[tile_columns];
    TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
      offset[j] = std::min<Index>(j, n - 1) * b.across;
      TRAM_UNROLL for (int v = 0; v < vectors; ++v) at[j][v] = _mm512_setzero_pd();
    }
    for (; k > 0; --k, a += a_step, b.data += b.down) {
      __m512d column[vectors];
      TRAM_UNROLL for (int v = 0; v < vectors; ++v) {
        column[v] =
            packed || v + 1 < vectors ? _mm512_loadu_pd(a + v * lanes) : _mm512_maskz_loadu_pd(last, a + v * lanes);
        if (!packed) __builtin_prefetch(a + tile_rows + v * lanes, 0, 2);
      }
      TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
        const __m512d factor = _mm512_set1_pd(b.data[offset[j]]);
        TRAM_UNROLL for (int v = 0; v < vectors; ++v) at[j][v] = _mm512_fmadd_pd(column[v], factor, at[j][v]);
      }
    }
  }
};

/// Copies an m×k block, one of whose steps is 1, into strips of 24 rows. Each strip is a 24×k column-major matrix; the
/// last is padded with zeros to a whole vector.
void pack_strips(Strided from, Index m, Index k, double* strips);

/// The inverse of pack_strips for one strip, into `to` or into its transpose.
void unpack_strip(const double* strip, Op op, View<double> to);

}  // namespace tram::blas::kernels
