// Matrices with known difficulties, and a judge of eigensystems that shares no code with the solver's own check.
#pragma once

#include <functional>
#include <vector>

#include "support/test.hpp"
#include "tram/algorithms/eigen.hpp"
#include "tram/algorithms/local/blas.hpp"

namespace tram::test {

inline constexpr double ulp = 0x1p-52;

/// f(0), ..., f(n - 1).
inline std::vector<double> tabulate(Index n, const std::function<double(double)>& f) {
  std::vector<double> values;
  for (Index i = 0; i < n; ++i) values.push_back(f(static_cast<double>(i)));
  return values;
}

template <Scalar T>
Matrix<T> random_hermitian(Index n, std::uint64_t seed = 1) {
  Matrix<T> a(n, n);
  Generator{Generator::Kind::random_symmetric, n, n, seed}.fill(0, 0, a.view());
  return a;
}

inline Matrix<double> tridiagonal(const std::vector<double>& diagonal, const std::vector<double>& beside) {
  Matrix<double> a(std::ssize(diagonal), std::ssize(diagonal));
  for (Index i = 0; i < a.rows(); ++i) a(i, i) = diagonal[i];
  for (Index i = 1; i < a.rows(); ++i) a(i, i - 1) = a(i - 1, i) = beside[i - 1];
  return a;
}

/// A dense matrix with these eigenvalues, up to rounding.
template <Scalar T>
Matrix<T> with_spectrum(const std::vector<double>& values) {
  const Index n = std::ssize(values);
  Matrix<T> a(n, n);
  for (Index i = 0; i < n; ++i) a(i, i) = values[i];
  const Matrix<T> directions = random_hermitian<T>(n, 7);
  Matrix<T> product(n, 1);
  for (Index k = 0; k < std::min<Index>(n, 8); ++k) {
    const View<const T> v = directions.view().column_range({k, k + 1});
    const double tau = 2 / std::pow(blas::frobenius(v), 2);
    blas::gemm<T>(tau, Op::none, a, Op::none, v, 0, product.view());
    blas::gemm<T>(-1, Op::none, product, Op::adjoint, v, 1, a.view());
    blas::gemm<T>(tau, Op::adjoint, a, Op::none, v, 0, product.view());
    blas::gemm<T>(-1, Op::none, v, Op::adjoint, product, 1, a.view());
  }
  return a;
}

/// Solves with vectors and without. Requires AV = VΛ and VᴴV = I, which also proves the values, and returns those.
template <Scalar T>
std::vector<double> require_solved(Machine& machine, const Matrix<T>& a, const Layout& layout,
                                   EigOptions options = {}) {
  const Index n = a.rows();
  CAPTURE(n, to_string(options.method), options.block, to_string(layout.kind()), layout.grid().name());
  const Eigensystem<T> found = eig(DistMatrix<T>(machine, a, layout), options);
  REQUIRE(std::ssize(found.values) == n);
  REQUIRE(std::is_sorted(found.values.begin(), found.values.end()));
  REQUIRE(found.vectors.layout() == layout);
  const double tolerance = 8 * static_cast<double>(n) * ulp;
  const double norm = std::max(-found.values.front(), found.values.back());
  REQUIRE(norm / static_cast<double>(n + 1) <= blas::max_abs(a.view()));

  const Matrix<T> v = found.vectors.gather();
  Matrix<T> error(n, n);
  blas::gemm<T>(1, Op::adjoint, v, Op::none, v, 0, error.view());
  for (Index i = 0; i < n; ++i) error(i, i) -= 1;
  REQUIRE(blas::frobenius(error.view()) <= 2 * tolerance);
  blas::gemm<T>(1, Op::none, a, Op::none, v, 0, error.view());
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) error(i, j) -= v(i, j) * found.values[j];
  }
  REQUIRE(blas::frobenius(error.view()) <= tolerance * norm);

  options.vectors = false;
  const Eigensystem<T> alone = eig(DistMatrix<T>(machine, a, layout), options);
  REQUIRE(!alone.vectors);
  double difference = 0;
  for (Index j = 0; j < n; ++j) difference = larger(difference, std::abs(alone.values.at(j) - found.values[j]));
  REQUIRE(difference <= tolerance * norm);
  return found.values;
}

}  // namespace tram::test
