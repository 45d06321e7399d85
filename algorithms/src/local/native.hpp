// What a wrapper of a BLAS or LAPACK routine needs. Only such wrappers include this; they go:
//
//   if (a.empty()) return;
//   const CallGuard guard(flops);
//   check_info("geqrt", by_type<T>(LAPACKE_dgeqrt_work, LAPACKE_zgeqrt_work)(LAPACK_COL_MAJOR, narrow(a.rows()), ...));
#pragma once

#include <complex>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <cblas.h>
#include <lapacke.h>

#include "local/blas_threads.hpp"
#include "tram/algorithms/local/lapack.hpp"
#include "tram/runtime/process.hpp"

namespace tram::blas {

void require_shapes(bool agree, const char* routine);

/// A size as the BLAS takes it. Throws Error if it does not fit.
int narrow(Index size);

/// Throws Error if LAPACK refused an argument (info < 0), and otherwise returns info.
int check_info(const char* routine, int info);

/// The routine for T.
template <Scalar T, class ForReal, class ForComplex>
constexpr auto by_type(ForReal real, ForComplex complex) {
  if constexpr (is_complex<T>) {
    return complex;
  } else {
    return real;
  }
}

/// A coefficient as CBLAS takes it: a real one by value, and a complex one by address.
inline double native(const double& x) { return x; }
inline const void* native(const Complex& x) { return &x; }
inline CBLAS_TRANSPOSE native(Op op) {
  return op == Op::none ? CblasNoTrans : op == Op::transpose ? CblasTrans : CblasConjTrans;
}
inline CBLAS_SIDE native(Side side) { return side == Side::left ? CblasLeft : CblasRight; }
inline CBLAS_UPLO native(Uplo uplo) { return uplo == Uplo::lower ? CblasLower : CblasUpper; }
inline CBLAS_DIAG native(Diagonal diagonal) { return diagonal == Diagonal::unit ? CblasUnit : CblasNonUnit; }

}  // namespace tram::blas
