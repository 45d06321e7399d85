// The triangular solve. It halves the triangle until it is small, which puts most of the work in GEMM:
// OpenBLAS's own TRSM runs at a fraction of that speed.
#include "local/halves.hpp"
#include "local/kernels.hpp"
#include "local/native.hpp"
#include "tram/runtime/error.hpp"

namespace tram::blas {
namespace {

constexpr Index leaf_size = 16;

/// The kernels multiply by the reciprocals of the diagonal, which must neither overflow nor lose digits.
template <Scalar T>
bool has_safe_reciprocals(View<const T> a) {
  for (Index i = 0; i < a.rows(); ++i) {
    const double size = magnitude(a(i, i));
    if (size < 0x1p-1000 || size > 0x1p1000) return false;
  }
  return true;
}

template <Scalar T>
void divide_exactly(T divisor, View<T> b) {
  for (Index j = 0; j < b.columns(); ++j) {
    for (Index i = 0; i < b.rows(); ++i) b(i, j) /= divisor;
  }
}

}  // namespace

template <Scalar T>
void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, ConstView<T> a, View<T> b) {
  const Index n = a.rows();
  const bool left = side == Side::left;
  require_shapes(a.columns() == n && n == (left ? b.rows() : b.columns()), "trsm");
  if (b.empty()) return;
  if (n == 1) {
    if (diagonal == Diagonal::stored) divide_exactly(op == Op::adjoint ? conjugate(a(0, 0)) : a(0, 0), b);
    return;
  }
  const auto fits = [&](Index most) { return n <= most && (diagonal == Diagonal::unit || has_safe_reciprocals(a)); };
  if constexpr (!is_complex<T>) {
    if (kernels::choice().set && fits(kernels::largest_triangle)) {
      // It packs B and unpacks it again.
      detail::charge_work({1.0 * n * b.rows() * b.columns(), 0.5 * std::min(b.rows(), b.columns())});
      return kernels::choice().set->trsm(side, uplo, op, diagonal, a, b);
    }
  }
  if (fits(leaf_size)) {
    const CallGuard guard(flop_weight<T> * n * b.rows() * b.columns(), std::min(b.rows(), b.columns()));
    const T one = 1;
    by_type<T>(cblas_dtrsm, cblas_ztrsm)(CblasColMajor, native(side), native(uplo), native(op), native(diagonal),
                                         narrow(b.rows()), narrow(b.columns()), native(one), a.data(),
                                         narrow(a.stride()), b.data(), narrow(b.stride()));
    return;
  }

  const Halves<T> h(side, uplo, op, a, b);
  trsm<T>(side, uplo, op, diagonal, h.a1, h.b1);
  h.couple(-1);
  trsm<T>(side, uplo, op, diagonal, h.a2, h.b2);
}

TRAM_INSTANTIATE(trsm);

}  // namespace tram::blas
