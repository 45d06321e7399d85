// The kernels for AVX2, whose 16 registers hold a 12×4 tile.
#ifdef __x86_64__
#include <immintrin.h>

#include "local/kernels.hpp"

#define TRAM_WIDE __attribute__((target("avx2,fma")))
#define TRAM_WIDE_INLINE TRAM_WIDE __attribute__((always_inline)) inline

namespace tram::blas::kernels {
namespace {

using Vector = __m256d;
constexpr Index lanes = 4;
constexpr Index deepest = 256;
constexpr Index block_elements = 24576;

TRAM_WIDE_INLINE __m256i first_lanes(Index count) {
  return _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
}
// Masked stores are slow on AMD's processors, so whole vectors avoid them.
TRAM_WIDE_INLINE Vector load(const double* from, Index count = lanes) {
  return count >= lanes ? _mm256_loadu_pd(from) : _mm256_maskload_pd(from, first_lanes(count));
}
TRAM_WIDE_INLINE void store(double* to, Vector x, Index count = lanes) {
  if (count >= lanes) return _mm256_storeu_pd(to, x);
  _mm256_maskstore_pd(to, first_lanes(count), x);
}
using Singles = __m256;
TRAM_WIDE_INLINE Singles load(const float* from) { return _mm256_loadu_ps(from); }
TRAM_WIDE_INLINE Singles splat_single(float x) { return _mm256_set1_ps(x); }
TRAM_WIDE_INLINE Singles multiply_add(Singles a, Singles b, Singles c) { return _mm256_fmadd_ps(a, b, c); }
TRAM_WIDE_INLINE Vector load_widened(const float* from) { return _mm256_cvtps_pd(_mm_loadu_ps(from)); }
TRAM_WIDE_INLINE Vector splat(double x) { return _mm256_set1_pd(x); }
TRAM_WIDE_INLINE Vector multiply_add(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }

TRAM_WIDE_INLINE void transpose(Vector (&v)[lanes]) {
  const Vector even[2] = {_mm256_unpacklo_pd(v[0], v[1]), _mm256_unpacklo_pd(v[2], v[3])};
  const Vector odd[2] = {_mm256_unpackhi_pd(v[0], v[1]), _mm256_unpackhi_pd(v[2], v[3])};
  v[0] = _mm256_permute2f128_pd(even[0], even[1], 0x20);
  v[1] = _mm256_permute2f128_pd(odd[0], odd[1], 0x20);
  v[2] = _mm256_permute2f128_pd(even[0], even[1], 0x31);
  v[3] = _mm256_permute2f128_pd(odd[0], odd[1], 0x31);
}

}  // namespace
}  // namespace tram::blas::kernels

#include "local/kernels/gemm.hpp"
#include "local/kernels/single.hpp"
#include "local/kernels/trsm.hpp"

namespace tram::blas::kernels {
const Set avx2{"AVX2", real_gemm, complex_gemm, trsm, single_gemm, single_rows};
}
#endif
