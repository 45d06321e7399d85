// Tram's own GEMM and TRSM, for processors with AVX-512. An OpenBLAS that is older than the processor uses AVX2
// at best on it.
#pragma once

#include "blas/blas.hpp"

namespace tram::blas::kernels {

#ifdef __x86_64__
inline constexpr bool compiled = true;
#else
inline constexpr bool compiled = false;
#endif

/// Whether the processor has AVX-512, OpenBLAS does not use it, and TRAM_KERNELS=blas does not forbid them.
/// What follows exists only if `compiled`, takes blocks that are not empty, and charges nothing.
bool enabled();

/// C = α op(A) op(B) + β C.
void gemm(double alpha, Op op_a, View<const double> a, Op op_b, View<const double> b, double beta, View<double> c);
void gemm(Complex alpha, Op op_a, View<const Complex> a, Op op_b, View<const Complex> b, double beta, View<Complex> c);

/// The largest triangle that trsm takes.
inline constexpr Index largest_triangle = 128;

/// As blas::trsm. It multiplies by the reciprocals of the diagonal.
void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, View<const double> a, View<double> b);

}  // namespace tram::blas::kernels
