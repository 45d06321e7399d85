// All data are small integers, so the right answers are exact whatever the order of the sums. The size is large enough
// for the blocked kernels, and odd so as to reach their edges.
#include "doctor/blas_test.hpp"

#include <cblas.h>

#include <random>

#include "job.hpp"
#include "tram/algorithms/detail/arithmetic.hpp"
#include "tram/netconfig/model.hpp"

namespace tram::cli {
namespace {

constexpr int n = 523;

template <Scalar T>
Matrix<T> integers(Index columns, unsigned seed) {
  std::minstd_rand random(seed);
  const auto next = [&] { return static_cast<double>(random() % 8 + 1); };
  Matrix<T> a(n, columns);
  for (T* element = a.data(); element != a.data() + a.size(); ++element) {
    *element = next();
    if constexpr (std::is_same_v<T, Complex>) element->imag(next());
  }
  return a;
}

template <Scalar T>
Matrix<T> times_column(const Matrix<T>& a, const Matrix<T>& x) {
  Matrix<T> y(n, 1);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) y(i, 0) += a(i, j) * x(j, 0);
  }
  return y;
}

/// Freivalds's test of C = AB.
template <Scalar T>
bool is_product(const Matrix<T>& c, const Matrix<T>& a, const Matrix<T>& b) {
  const Matrix<T> x = integers<T>(1, 3);
  return times_column(c, x) == times_column(a, times_column(b, x));
}

void dgemm(const Matrix<double>& a, const Matrix<double>& b, Matrix<double>& c) {
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a.data(), n, b.data(), n, 0, c.data(), n);
}

std::string find_wrong_routine() {
  Matrix<double> l = integers<double>(n, 1);
  const Matrix<double> b = integers<double>(n, 2);
  Matrix<double> c(n, n);
  dgemm(l, b, c);
  if (!is_product(c, l, b)) return "dgemm";

  // L⁻¹(LB) = B, for a unit lower triangle L.
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i <= j; ++i) l(i, j) = i == j ? 1 : 0;
  }
  dgemm(l, b, c);
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, n, n, 1, l.data(), n, c.data(), n);
  if (c != b) return "dtrsm";

  const Matrix<Complex> u = integers<Complex>(n, 1);
  const Matrix<Complex> v = integers<Complex>(n, 2);
  Matrix<Complex> w(n, n);
  const Complex one = 1;
  const Complex zero = 0;
  cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, &one, u.data(), n, v.data(), n, &zero, w.data(), n);
  return is_product(w, u, v) ? "" : "zgemm";
}

/// Operations a second in products of this shape. It is the mean and not the best, since a long run gets the mean.
double product_rate(Index rows, Index columns, Index inner, double seconds) {
  const Matrix<double> a(rows, inner);
  const Matrix<double> b(inner, columns);
  Matrix<double> c(rows, columns);
  const double flops = 2.0 * rows * columns * inner;
  const auto batch = static_cast<int>(1 + 1e6 / flops);
  detail::local_product(a, b, c.view());
  int products = 0;
  const Time start = now();
  for (; products == 0 || seconds_since(start) < seconds; products += batch) {
    for (int k = 0; k < batch; ++k) detail::local_product(a, b, c.view());
  }
  return flops * products / seconds_since(start);
}

std::string widest_vectors() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return "AVX-512";
  if (__builtin_cpu_supports("avx2")) return "AVX2";
#endif
  return {};
}

}  // namespace

BlasHealth test_blas() {
  std::string wrong;
  detail::with_blas([&] { wrong = find_wrong_routine(); });
  return {openblas_get_corename(),
          widest_vectors(),
          wrong,
          product_rate(n, n, n, 0.25) / 1e9,
          detail::blas_build(),
          product_rate(1000, 1000, Model::thin_side, 0.05),
          product_rate(Model::small_side, Model::small_side, Model::small_side, 0.02),
          product_rate(1000, 1, 1000, 0.03)};
}

}  // namespace tram::cli
