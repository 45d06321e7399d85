// The BLAS could only make the staircase's two products in two passes, and memory is what limits them. So that kernel
// is written here.
#include "tram/algorithms/local/lapack.hpp"

#include <array>
#include <vector>

#include "local/native.hpp"
#include "tram/algorithms/local/simd.hpp"
#include "tram/runtime/error.hpp"
#include "tram/runtime/process.hpp"

namespace tram::blas {
namespace {

template <Scalar T>
struct Staircase {
  View<const T> a;
  std::span<const Index> first;
  BothWays<const T> x;
  BothWays<T> y;
  bool backwards;

  [[gnu::always_inline]] void one_by_one(Range rows, Index j) const {
    T sum{};
    for (Index i = rows.begin; i < rows.end; ++i) {
      y.at_rows[i] += a(i, j) * x.at_columns[j];
      sum += conjugate(a(i, j)) * x.at_rows[i];
    }
    y.at_columns[j] += sum;
  }

  /// Columns j, ..., j + Width - 1, on rows that make a whole number of vectors.
  template <class Vector, int Width>
  [[gnu::always_inline]] void rectangle(Range rows, Index j) const {
    constexpr int lanes = sizeof(Vector) / sizeof(double);
    const Staircase own = *this;  // Stores to y cannot change a copy, so it stays in registers.
    std::array<T, Width> factors;
    std::copy_n(x.at_columns + j, Width, factors.begin());
    Vector signs;
    for (int lane = 0; lane < lanes; ++lane) signs[lane] = lane % 2 == 0 ? -1 : 1;
    Vector straight[Width] = {};
    Vector crossed[Width] = {};
    for (Index i = rows.begin; i < rows.end; i += sizeof(Vector) / sizeof(T)) {
      Vector xs;
      Vector ys;
      simd::load(xs, own.x.at_rows + i);
      simd::load(ys, own.y.at_rows + i);
      Vector swapped_xs = xs;
      simd::swap_parts(swapped_xs);
      Vector swapped_ys = {};
#pragma GCC unroll 8
      for (int k = 0; k < Width; ++k) {
        Vector column;
        simd::load(column, &own.a(i, j + k));
        ys += column * std::real(factors[k]);
        straight[k] += column * xs;
        if constexpr (is_complex<T>) {
          swapped_ys += column * factors[k].imag();
          crossed[k] += column * swapped_xs;
        }
      }
      if constexpr (is_complex<T>) {
        simd::times_i(swapped_ys);
        ys += swapped_ys;
      }
      simd::store(ys, own.y.at_rows + i);
    }
#pragma GCC unroll 8
    for (int k = 0; k < Width; ++k) {
      const Vector real = straight[k];
      const Vector imaginary = crossed[k] * signs;
      T sum{};
      for (int lane = 0; lane < lanes; ++lane) {
        sum += real[lane];
        if constexpr (is_complex<T>) sum -= Complex(0, imaginary[lane]);
      }
      y.at_columns[j + k] += sum;
    }
  }

  template <class Vector>
  [[gnu::always_inline]] void run() const {
    constexpr int width = sizeof(Vector) == 64 && !is_complex<T> ? 8 : 4;
    constexpr Index step = sizeof(Vector) / sizeof(T);
    const Index groups = a.columns() / width;
    for (Index group = 0; group < groups; ++group) {
      const Index j = (backwards ? groups - 1 - group : group) * width;
      const Index top = a.rows() - (a.rows() - first[j + width - 1]) / step * step;
      for (Index k = j; k < j + width; ++k) one_by_one({first[k], top}, k);
      rectangle<Vector, width>({top, a.rows()}, j);
    }
    for (Index j = groups * width; j < a.columns(); ++j) one_by_one({first[j], a.rows()}, j);
  }
};

}  // namespace

template <Scalar T>
void staircase_products(ConstView<T> a, std::span<const Index> first, BothWays<const T> x, BothWays<T> y,
                        bool backwards) {
  if (a.empty()) return;
  Index elements = 0;
  for (const Index top : first) elements += a.rows() - top;
  detail::charge_work({4 * flop_weight<T> * static_cast<double>(elements), 1});
  simd::run_with_vectors(Staircase<T>{a, first, x, y, backwards});
}

Matrix<double> steqr(std::span<double> diagonal, std::span<double> subdiagonal) {
  const int n = narrow(std::ssize(diagonal));
  auto vectors = Matrix<double>::uninitialized(n, n);
  if (n == 0) return vectors;
  const auto guard = CallGuard::for_vectors(6.0 * n * n * n, n);
  std::vector<double> work(2 * diagonal.size());
  const int info = LAPACKE_dsteqr_work(LAPACK_COL_MAJOR, 'I', n, diagonal.data(), subdiagonal.data(), vectors.data(), n,
                                       work.data());
  if (check_info("steqr", info) > 0) {
    throw Error(ErrorCause::no_convergence, "the QR iteration did not converge on a block of the tridiagonal matrix");
  }
  return vectors;
}

TRAM_INSTANTIATE(staircase_products);

}  // namespace tram::blas
