// The triangular solve. It halves the triangle until it is small, which puts most of the work in GEMM:
// OpenBLAS's own TRSM runs at a fraction of that speed.
#include "blas/native.hpp"
#include "dist/instantiate.hpp"
#include "tram/runtime/error.hpp"

namespace tram::blas {
namespace {

constexpr Index leaf_size = 16;

/// OpenBLAS multiplies by the reciprocals of the diagonal, which must neither overflow nor lose digits.
template <Scalar T>
bool has_safe_reciprocals(View<const T> a) {
  for (Index i = 0; i < a.rows(); ++i) {
    const double size = magnitude(a(i, i));
    if (size < 0x1p-1000 || size > 0x1p1000) return false;
  }
  return true;
}

template <Scalar T>
void divide(T divisor, View<T> b) {
  for (Index j = 0; j < b.columns(); ++j) {
    for (Index i = 0; i < b.rows(); ++i) b(i, j) /= divisor;
  }
}

}  // namespace

template <Scalar T>
void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, ConstView<T> a, View<T> b) {
  const Index n = a.rows();
  const bool left = side == Side::left;
  if (a.columns() != n || n != (left ? b.rows() : b.columns())) {
    throw Error(ErrorKind::process, "the shapes passed to trsm disagree");
  }
  if (b.empty()) return;
  if (n == 1) {
    if (diagonal == Diagonal::stored) divide(op == Op::adjoint ? conjugate(a(0, 0)) : a(0, 0), b);
    return;
  }
  if (n <= leaf_size && (diagonal == Diagonal::unit || has_safe_reciprocals(a))) {
    begin_call(flop_weight<T> * n * b.rows() * b.columns());
    const T one = 1;
    by_type<T>(cblas_dtrsm, cblas_ztrsm)(CblasColMajor, native(side), native(uplo), native(op), native(diagonal),
                                         narrow(b.rows()), narrow(b.columns()), native(one), a.data(),
                                         narrow(a.stride()), b.data(), narrow(b.stride()));
    return;
  }

  const Index half = n > leaf_size ? (n / 2 + 7) / 8 * 8 : n / 2;
  Range first{0, half};
  Range second{half, n};
  const View<const T> coupling = uplo == Uplo::lower ? a(second, first) : a(first, second);
  const bool op_is_lower = (uplo == Uplo::lower) == (op == Op::none);
  if (op_is_lower != left) std::swap(first, second);
  const View<T> b1 = left ? b.row_range(first) : b.column_range(first);
  const View<T> b2 = left ? b.row_range(second) : b.column_range(second);
  trsm<T>(side, uplo, op, diagonal, a(first, first), b1);
  if (left) {
    gemm<T>(-1, op, coupling, Op::none, b1, 1, b2);
  } else {
    gemm<T>(-1, Op::none, b1, op, coupling, 1, b2);
  }
  trsm<T>(side, uplo, op, diagonal, a(second, second), b2);
}

TRAM_INSTANTIATE(trsm);

}  // namespace tram::blas
