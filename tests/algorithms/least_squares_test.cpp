// Least squares, against LAPACK's dgelsd and against problems whose answers are known exactly.
#include "dense.hpp"
#include "local/native.hpp"
#include "tram/algorithms/table_fit.hpp"

using namespace tram;
using namespace tram::test;
using Catch::Matchers::WithinRel;

namespace {

constexpr QrMethod every_method[] = {QrMethod::householder, QrMethod::tsqr, QrMethod::givens, QrMethod::fast_givens};

template <Scalar T>
struct Reference {
  Matrix<T> x;
  int rank = 0;
};

template <Scalar T>
Reference<T> by_svd(Matrix<T> a, const Matrix<T>& b) {
  const int m = a.rows(), n = a.columns(), count = b.columns(), rows = std::max(m, n);
  Matrix<T> room(rows, count);
  for (Index i = 0; i < b.size(); ++i) room(i % m, i / m) = b.data()[i];
  std::vector<double> values(rows);
  int rank = 0;
  if constexpr (std::same_as<T, double>) {
    LAPACKE_dgelsd(LAPACK_COL_MAJOR, m, n, count, a.data(), m, room.data(), rows, values.data(), 1e-12, &rank);
  } else {
    LAPACKE_zgelsd(LAPACK_COL_MAJOR, m, n, count, a.data(), m, room.data(), rows, values.data(), 1e-12, &rank);
  }
  return {Matrix<T>(room.view().row_range({0, n})), rank};
}

/// Fits 2^exponent A to 2^exponent B.
template <Scalar T>
void require_fit(Machine& machine, Matrix<T> a, Matrix<T> b, const Layout& layout, QrMethod method, int exponent = 0) {
  CAPTURE(describe(layout), a.rows(), a.columns(), to_string(method), exponent);
  const auto [x, rank] = by_svd(a, b);
  blas::scale_by_power_of_two(exponent, a.view());
  blas::scale_by_power_of_two(exponent, b.view());
  const LeastSquares<T> fit = lstsq<T>({machine, a, layout}, {machine, b, layout}, {method});
  REQUIRE(fit.rank == rank);
  REQUIRE(fit.report.warnings.empty() == (rank == std::min(a.rows(), a.columns())));
  REQUIRE(norm_one(difference(fit.x.gather(), x)) <= 1e-9 * norm_one(x));
}

}  // namespace

TEMPLATE_TEST_CASE("lstsq finds the rank and the solution of least norm, for any shape", "", double, Complex) {
  using T = TestType;
  Dice dice(1);
  for (int round = 0; round < 6; ++round) {
    Machine machine(dice.machine());
    for (int trial = 0; trial < 8; ++trial) {
      const int m = dice.between(1, 60), n = dice.between(1, 40), rank = dice.between(1, (std::min(m, n) + 1) / 2);
      const Matrix<T> a =
          round % 2 == 0 ? dice.matrix<T>(m, n) : product_of(dice.matrix<T>(m, rank), dice.matrix<T>(rank, n));
      require_fit(machine, a, dice.matrix<T>(m, dice.between(1, 3)), dice.layout(),
                  every_method[trial % (std::same_as<T, double> ? 4 : 2)]);
    }
  }
}

TEST_CASE("every method fits degenerate matrices, and those near overflow and underflow") {
  Dice dice(2);
  Machine machine({.threads = 2});
  for (const QrMethod method : every_method) {
    for (const Matrix<double>& a : dice.degenerate()) {
      for (const int exponent : {0, 1019, -1000}) {
        require_fit(machine, a, dice.matrix<double>(a.rows(), 2), Layout::block_cyclic(Grid(4, 2), 3), method,
                    exponent);
      }
    }
  }
}

TEST_CASE("a wide system whose entries span sixty decades is solved") {
  Dice dice(4);
  Machine machine({.threads = 1});
  for (int trial = 0; trial < 300; ++trial) {
    CAPTURE(trial);
    Matrix<double> a = dice.matrix<double>(dice.between(2, 7), dice.between(8, 20));
    std::for_each_n(a.data(), a.size(), [&](double& x) { x = std::ldexp(x, dice.between(-100, 100)); });
    REQUIRE(lstsq<double>({machine, a}, {machine, dice.matrix<double>(a.rows(), 1)}).report.residual.value() < 30);
  }
}

TEST_CASE("units do not change the rank, and the tolerance does") {
  Dice dice(3);
  Machine machine({.threads = 2});
  Matrix<double> a = dice.matrix<double>(30, 4);
  for (Index i = 0; i < 30; ++i) {
    a(i, 3) = a(i, 2) + 1e-7 * a(i, 3);
    a(i, 0) *= 1e-100;
    a(i, 1) *= 1e100;
  }
  const DistMatrix<double> b(machine, dice.matrix<double>(30, 1));
  CHECK(lstsq<double>({machine, a}, b).rank == 4);
  CHECK(lstsq<double>({machine, a}, b, {.tolerance = 1e-5}).rank == 3);
  CHECK_THAT(failure_of([&] { lstsq<double>({machine, a}, b, {.tolerance = 1}); }), contains("input: "));
}

TEST_CASE("refinement recovers every digit of a polynomial under a large residual") {
  // The ninth difference is orthogonal to every polynomial of degree 8, and all these numbers are exact integers.
  constexpr Index m = 25, n = 9;
  Matrix<double> a(m, n), b(m, 1);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < n; ++j) b(i, 0) += a(i, j) = j == 0 ? 1 : a(i, j - 1) * static_cast<double>(i);
  }
  double weight = 1e9;
  for (Index i = 0; i <= n; ++i) {
    b(i, 0) += weight;
    weight = -weight * static_cast<double>(n - i) / static_cast<double>(i + 1);
  }
  Machine machine({.threads = 2});
  for (const QrMethod method : every_method) {
    const Matrix<double> x = lstsq<double>({machine, a}, {machine, b}, {method}).x.gather();
    for (Index j = 0; j < n; ++j) CHECK_THAT(x(j, 0), WithinRel(1.0, 1e-14));
  }
}

TEST_CASE("a table's fit has the intercept first, and R squared") {
  const std::array<double, 8> columns{0, 1, 2, 3, 1, 3, 4, 8};
  Machine machine({.threads = 2});
  const auto fit = fit_table<double>({machine, View<const double>(columns.data(), 4, 2)}, {.intercept = true});
  const Matrix<double> x = fit.solution.x.gather();
  CHECK_THAT(x(0, 0), WithinRel(0.7, 1e-14));
  CHECK_THAT(x(1, 0), WithinRel(2.2, 1e-14));
  CHECK_THAT(fit.solution.residual_norms.at(0), WithinRel(std::sqrt(1.8), 1e-14));
  CHECK_THAT(fit.r_squared.value(), WithinRel(24.2 / 26, 1e-14));
}

TEST_CASE("scaling one of several independent equations leaves the least-norm solution as it is") {
  Machine machine({.threads = 2});
  const double scale = GENERATE(1.0, 1e15, 1e-40);
  const double a[] = {1, 0, 0, scale, 1, scale};
  const double b[] = {1, 0};
  const auto fit = lstsq<double>({machine, View<const double>(a, 2, 3)}, {machine, View<const double>(b, 2, 1)});
  const Matrix<double> x = fit.x.gather();
  CHECK_THAT(x(0, 0), WithinRel(2.0 / 3, 1e-14));
  CHECK_THAT(x(1, 0), WithinRel(-1.0 / 3, 1e-14));
  CHECK_THAT(x(2, 0), WithinRel(1.0 / 3, 1e-14));
  CHECK(fit.residual_norms.at(0) <= 1e-14 * std::max(scale, 1.0));
}

TEST_CASE("a least-norm solution that may have few digits comes with a warning, as does one that underflows") {
  Machine machine({.threads = 2});
  const auto hilbert = [&](Index m, Index n) { return DistMatrix<double>(machine, {Generator::Kind::hilbert, m, n}); };
  CHECK(lstsq(hilbert(5, 7), hilbert(5, 1)).report.warnings.empty());
  CHECK_THAT(lstsq(hilbert(10, 12), hilbert(10, 1)).report.warnings.at(0), contains("ill-conditioned"));

  const double a[] = {1e200, 1e200};
  const double b[] = {1e-200, 1e-200};
  const auto fit = lstsq<double>({machine, View<const double>(a, 2, 1)}, {machine, View<const double>(b, 2, 1)});
  CHECK_THAT(fit.report.warnings.at(0), contains("underflows"));
}
