// The wrappers of BLAS routines.
#include <fmt/format.h>

#include <limits>

#include "local/halves.hpp"
#include "local/kernels.hpp"
#include "local/native.hpp"
#include "tram/runtime/process.hpp"

namespace tram::blas {
namespace {

/// Where GEMM is Tram's own, larger triangles are halved so that it does most of their work.
constexpr Index largest_whole_triangle = 48;
constexpr Index thin = 128;

template <class T>
Index rows_of(Op op, View<const T> a) {
  return op == Op::none ? a.rows() : a.columns();
}
template <class T>
Index columns_of(Op op, View<const T> a) {
  return op == Op::none ? a.columns() : a.rows();
}
/// What is stored of this block of op(A).
template <class T>
View<const T> block_of(Op op, View<const T> a, Range rows, Range columns) {
  return op == Op::none ? a(rows, columns) : a(columns, rows);
}

}  // namespace

void require_shapes(bool agree, const char* routine) {
  if (!agree) throw Error(ErrorKind::input, fmt::format("the shapes passed to {} disagree", routine));
}

int narrow(Index size) {
  if (size > std::numeric_limits<int>::max()) {
    throw Error(ErrorKind::input,
                fmt::format("one processor's block has {} rows or columns, and the BLAS takes fewer than 2^31", size));
  }
  return static_cast<int>(size);
}

int check_info(const char* routine, int info) {
  if (info < 0) throw Error(ErrorKind::process, fmt::format("LAPACK's {} refused argument {}", routine, -info));
  return info;
}

template <Scalar T>
void gemm(Coefficient<T> alpha, Op op_a, ConstView<T> a, Op op_b, ConstView<T> b, Coefficient<T> beta, View<T> c) {
  const Index k = columns_of(op_a, a);
  require_shapes(rows_of(op_a, a) == c.rows() && rows_of(op_b, b) == k && columns_of(op_b, b) == c.columns(), "gemm");
  if (c.empty()) return;
  if (k == 0) return scale(beta, c);
  const double flops = 2 * flop_weight<T> * c.rows() * c.columns() * k;
  if (c.columns() == 1 && op_b == Op::none) {
    scale(beta, c);
    const CallGuard guard(flops, 1);
    const T one = 1;
    by_type<T>(cblas_dgemv, cblas_zgemv)(CblasColMajor, native(op_a), narrow(a.rows()), narrow(a.columns()),
                                         native(alpha), a.data(), narrow(a.stride()), b.data(), 1, native(one),
                                         c.data(), 1);
    return;
  }
  const auto& [own, wider, for_singles] = kernels::choice();
  const bool faster = is_complex<T> ? wider && c.columns() >= 48 && std::imag(beta) == 0
                                    : wider || (op_a != Op::none && c.rows() <= thin);
  const Index narrowest = std::min({c.rows(), c.columns(), k});
  if (own && faster) {
    detail::charge_work({flops, static_cast<double>(narrowest)});
    return by_type<T>(own->real_gemm, own->complex_gemm)(alpha, op_a, a, op_b, b, std::real(beta), c);
  }
  const CallGuard guard(flops, narrowest);
  by_type<T>(cblas_dgemm, cblas_zgemm)(CblasColMajor, native(op_a), native(op_b), narrow(c.rows()), narrow(c.columns()),
                                       narrow(k), native(alpha), a.data(), narrow(a.stride()), b.data(),
                                       narrow(b.stride()), native(beta), c.data(), narrow(c.stride()));
}

template <Scalar T>
void gemm_yielding(Coefficient<T> alpha, Op op_a, ConstView<T> a, Op op_b, ConstView<T> b, Coefficient<T> beta,
                   View<T> c, double slice_flops) {
  const Index m = c.rows();
  const Index n = c.columns();
  const Index k = columns_of(op_a, a);
  require_shapes(rows_of(op_a, a) == m && rows_of(op_b, b) == k && columns_of(op_b, b) == n, "gemm");
  const Index longest = std::max({m, n, k});
  if (2 * flop_weight<T> * m * n * k <= slice_flops || longest < 96) {
    gemm<T>(alpha, op_a, a, op_b, b, beta, c);
    return yield();
  }
  const auto slice = [&](Range i, Range j, Range inner, T weight) {
    gemm_yielding<T>(alpha, op_a, block_of(op_a, a, i, inner), op_b, block_of(op_b, b, inner, j), weight, c(i, j),
                     slice_flops);
  };
  // The BLAS cuts k into pieces of a few hundred itself, so cuts there are free.
  if (k >= 512 || k == longest) {
    const Index half = k >= 512 ? (k + 256) / 512 * 256 : k / 2;
    slice({0, m}, {0, n}, {0, half}, beta);
    slice({0, m}, {0, n}, {half, k}, 1);
    return;
  }
  const Index half = (longest / 2 + 23) / 24 * 24;
  for (const Range part : {Range{0, half}, Range{half, longest}}) {
    slice(m == longest ? part : Range{0, m}, m == longest ? Range{0, n} : part, {0, k}, beta);
  }
}

template <Scalar T>
void herk(Uplo uplo, double alpha, Op op, ConstView<T> a, double beta, View<T> c) {
  require_shapes(c.rows() == c.columns() && rows_of(op, a) == c.rows(), "herk");
  if (c.empty()) return;
  const Index k = columns_of(op, a);
  if (kernels::choice().wider && c.rows() > largest_whole_triangle) {
    const auto [first, second] = halves(c.rows());
    const auto rows = [&](Range i) { return block_of(op, a, i, {0, k}); };
    const auto [i, j] = uplo == Uplo::lower ? std::pair(second, first) : std::pair(first, second);
    herk<T>(uplo, alpha, op, rows(first), beta, c(first, first));
    herk<T>(uplo, alpha, op, rows(second), beta, c(second, second));
    return gemm<T>(alpha, op, rows(i), op == Op::none ? Op::adjoint : Op::none, rows(j), beta, c(i, j));
  }
  const CallGuard guard(flop_weight<T> * c.rows() * c.rows() * k, std::min(c.rows(), k));
  by_type<T>(cblas_dsyrk, cblas_zherk)(CblasColMajor, native(uplo), op == Op::none ? CblasNoTrans : CblasConjTrans,
                                       narrow(c.rows()), narrow(k), alpha, a.data(), narrow(a.stride()), beta, c.data(),
                                       narrow(c.stride()));
}

template <Scalar T>
void trmm(Side side, Uplo uplo, Op op, Diagonal diagonal, ConstView<T> a, View<T> b) {
  require_shapes(a.rows() == a.columns() && a.rows() == (side == Side::left ? b.rows() : b.columns()), "trmm");
  if (b.empty()) return;
  if (kernels::choice().wider && a.rows() > largest_whole_triangle) {
    const Halves<T> h(side, uplo, op, a, b);
    trmm<T>(side, uplo, op, diagonal, h.a2, h.b2);
    h.couple(1);
    return trmm<T>(side, uplo, op, diagonal, h.a1, h.b1);
  }
  const CallGuard guard(flop_weight<T> * a.rows() * b.rows() * b.columns(), std::min(b.rows(), b.columns()));
  const T one = 1;
  by_type<T>(cblas_dtrmm, cblas_ztrmm)(CblasColMajor, native(side), native(uplo), native(op), native(diagonal),
                                       narrow(b.rows()), narrow(b.columns()), native(one), a.data(), narrow(a.stride()),
                                       b.data(), narrow(b.stride()));
}

template <Scalar T>
void divide(Coefficient<T> divisor, View<T> a) {
  if (a.empty()) return;
  const auto guard = CallGuard::for_vectors(flop_weight<T> * a.rows() * a.columns(), a.rows());
  const double size = magnitude(divisor);
  const T reciprocal = T{1} / divisor;
  for (Index j = 0; j < a.columns(); ++j) {
    if (size > 0x1p-1000 && size < 0x1p1000) {
      by_type<T>(cblas_dscal, cblas_zscal)(narrow(a.rows()), native(reciprocal), &a(0, j), 1);
    } else {
      for (Index i = 0; i < a.rows(); ++i) a(i, j) /= divisor;
    }
  }
}

template <Scalar T>
Index find_largest(ConstView<T> column) {
  if constexpr (is_complex<T>) {
    // IZAMAX compares |re| + |im|, which would let multipliers exceed 1.
    Index best = 0;
    double most = 0;
    for (Index i = 0; i < column.rows(); ++i) {
      const T x = column(i, 0);
      if (std::abs(x.real()) + std::abs(x.imag()) > most && magnitude(x) > most) {
        best = i;
        most = magnitude(x);
      }
    }
    return best;
  } else {
    return std::min(static_cast<Index>(cblas_idamax(narrow(column.rows()), column.data(), 1)), column.rows() - 1);
  }
}

TRAM_INSTANTIATE(divide);
TRAM_INSTANTIATE(find_largest);
TRAM_INSTANTIATE(gemm);
TRAM_INSTANTIATE(gemm_yielding);
TRAM_INSTANTIATE(herk);
TRAM_INSTANTIATE(trmm);

}  // namespace tram::blas
