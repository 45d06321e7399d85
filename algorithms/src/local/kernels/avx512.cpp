// The kernels for AVX-512, whose 32 registers hold a 24×8 tile.
#ifdef __x86_64__
#include <immintrin.h>

#include "local/kernels.hpp"

#define TRAM_WIDE __attribute__((target("avx512f")))
#define TRAM_WIDE_INLINE TRAM_WIDE __attribute__((always_inline)) inline

namespace tram::blas::kernels {
namespace {

using Vector = __m512d;
constexpr Index lanes = 8;
constexpr Index deepest = 384;
constexpr Index block_elements = 61440;

__mmask8 first_lanes(Index count) { return static_cast<__mmask8>((1U << std::clamp<Index>(count, 0, lanes)) - 1); }
TRAM_WIDE_INLINE Vector load(const double* from, Index count = lanes) {
  return count >= lanes ? _mm512_loadu_pd(from) : _mm512_maskz_loadu_pd(first_lanes(count), from);
}
TRAM_WIDE_INLINE void store(double* to, Vector x, Index count = lanes) {
  if (count >= lanes) return _mm512_storeu_pd(to, x);
  _mm512_mask_storeu_pd(to, first_lanes(count), x);
}
using Singles = __m512;
TRAM_WIDE_INLINE Singles load(const float* from) { return _mm512_loadu_ps(from); }
TRAM_WIDE_INLINE Singles splat_single(float x) { return _mm512_set1_ps(x); }
TRAM_WIDE_INLINE Singles multiply_add(Singles a, Singles b, Singles c) { return _mm512_fmadd_ps(a, b, c); }
TRAM_WIDE_INLINE Vector load_widened(const float* from) { return _mm512_maskz_cvtps_pd(0xFF, _mm256_loadu_ps(from)); }
TRAM_WIDE_INLINE Vector splat(double x) { return _mm512_set1_pd(x); }
TRAM_WIDE_INLINE Vector multiply_add(Vector a, Vector b, Vector c) { return _mm512_fmadd_pd(a, b, c); }

/// Three perfect shuffles of the 64 elements exchange the row's three bits with the column's.
TRAM_WIDE_INLINE void transpose(Vector (&v)[lanes]) {
  const __m512i low = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
  const __m512i high = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
  TRAM_UNROLL for (int round = 0; round < 3; ++round) {
    Vector w[lanes];
    TRAM_UNROLL for (int j = 0; j < lanes; ++j) {
      w[j] = _mm512_permutex2var_pd(v[j / 2], j % 2 ? high : low, v[j / 2 + 4]);
    }
    TRAM_UNROLL for (int j = 0; j < lanes; ++j) v[j] = w[j];
  }
}

}  // namespace
}  // namespace tram::blas::kernels

#include "local/kernels/gemm.hpp"
#include "local/kernels/single.hpp"
#include "local/kernels/trsm.hpp"

namespace tram::blas::kernels {
const Set avx512{"AVX-512", real_gemm, complex_gemm, trsm, single_gemm, single_rows};
}
#endif
