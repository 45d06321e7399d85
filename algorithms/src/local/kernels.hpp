// Tram's own GEMM and TRSM, written once for any width of vector. OpenBLAS packs both operands at every call, which is
// slow for the thin blocks of a panel, and a copy that is older than the processor leaves AVX-512 unused.
#pragma once

#include "tram/algorithms/local/blas.hpp"

#define TRAM_UNROLL _Pragma("GCC unroll 8")

namespace tram::blas::kernels {

/// The routines take blocks that are not empty, and charge nothing.
struct Set {
  const char* name;
  /// C = α op(A) op(B) + β C.
  void (*real_gemm)(double alpha, Op op_a, View<const double> a, Op op_b, View<const double> b, double beta,
                    View<double> c);
  void (*complex_gemm)(Complex alpha, Op op_a, View<const Complex> a, Op op_b, View<const Complex> b, double beta,
                       View<Complex> c);
  /// As blas::trsm, up to largest_triangle. It multiplies by the reciprocals of the diagonal.
  void (*trsm)(Side side, Uplo uplo, Op op, Diagonal diagonal, View<const double> a, View<double> b);
  /// C += α A B, summed in single precision. A is in strips of single_rows rows, and B has k rows without gaps.
  void (*single_gemm)(double alpha, Index k, const float* a, const float* b, View<double> c);
  Index single_rows;
};

inline constexpr Index largest_triangle = 128;

extern const Set avx2;
extern const Set avx512;

/// The widest set that the processor can run, if any.
const Set* widest_set();

struct Choice {
  const Set* set = nullptr;  ///< Null if OpenBLAS uses AVX-512 itself, or under TRAM_KERNELS=blas.
  /// Whether its vectors are wider than OpenBLAS's. If not, it is faster only for solves and thin inner products.
  bool wider = false;
  const Set* for_singles =
      nullptr;  ///< OpenBLAS cannot add a product of singles to doubles, so only TRAM_KERNELS clears this.
};
const Choice& choice();

}  // namespace tram::blas::kernels
