// Inverses, determinants, triangular and mixed solves, and the eigenproblems beyond the plain one.
#include <numbers>

#include "dense.hpp"
#include "eigen/problems.hpp"
#include "tram/toolkit.hpp"

using namespace tram;
using namespace tram::test;
using Catch::Matchers::WithinAbs;
using Catch::Matchers::WithinRel;

namespace {

template <Scalar T>
Matrix<T> identity_of(Index n) {
  Matrix<T> a(n, n);
  set_identity(Part<T>::whole(a.view()));
  return a;
}

template <Scalar T>
Matrix<T> definite(Index n, double scale = 1) {
  Matrix<T> a = random_hermitian<T>(n, 3);
  for (Index i = 0; i < n; ++i) a(i, i) += 1 + std::sqrt(static_cast<double>(n));
  blas::scale<T>(scale, a.view());
  return a;
}

template <Scalar T>
bool solves(const Matrix<T>& a, const DistMatrix<T>& solution, const Matrix<T>& b) {
  const Matrix<T> x = solution.gather();
  return ratio(product_of(a, x), b, a.rows(), norm_one(a) * norm_one(x)) < 16;
}

}  // namespace

TEMPLATE_TEST_CASE("the factors give the inverse and solve with the adjoint, at any scale", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(1);
  for (const auto& [n, scale] : {std::pair(1, 1.0), {2, 1e250}, {37, 1e-250}, {150, 1.0}}) {
    const Layout layout = dice.layout();
    const auto place = [&](const Matrix<T>& x) { return DistMatrix<T>(machine, x, layout); };
    CAPTURE(n, describe(layout));
    Matrix<T> a = dice.matrix<T>(n, n);
    blas::scale<T>(scale, a.view());
    const Lu<T> factors = lu(place(a));
    const Matrix<T> b = dice.matrix<T>(n, 3);
    CHECK(solves(turn(Op::adjoint, a), factors.solve_adjoint(place(b)).x, b));
    CHECK(solves(a, factors.inverse().x, identity_of<T>(n)));
    const Solution<T> found = inverse(place(a));
    CHECK_THAT(found.report.rcond.value(), WithinRel(1 / norm_one(a) / norm_one(found.x.gather()), 1e-10));

    const Matrix<T> s = definite<T>(n, scale);
    const DistMatrix<T> x = cholesky(place(s)).inverse().x;
    CHECK(solves(s, x, identity_of<T>(n)));
    CHECK(x.gather() == turn(Op::adjoint, x.gather()));
  }
  CHECK_THAT(failure_of([&] { inverse(DistMatrix<T>(machine, Matrix<T>(3, 3))); }),
             contains("numerical: the matrix is singular"));
  CHECK_THAT(failure_of([&] { inverse(DistMatrix<T>(machine, Matrix<T>(3, 4))); }), contains("input: A is 3x4"));
}

TEST_CASE("an inverse that growth has spoilt is found again") {
  constexpr Index n = 70;
  Matrix<double> a = identity_of<double>(n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < i; ++j) a(i, j) = -0.99;
    a(i, n - 1) = 1 + std::sin(i) / 2;
  }
  Machine machine({.threads = 1});
  const Solution<double> found = inverse(DistMatrix<double>(machine, a));
  CHECK(solves(a, found.x, identity_of<double>(n)));
  CHECK(!found.report.warnings.empty());
}

TEST_CASE("a determinant has its sign, and a logarithm beyond the range of doubles") {
  Machine machine({.threads = 2});
  const Index n = GENERATE(2, 3, 50);
  Matrix<Complex> cycle(n, n);  // The determinant of a cycle of n is (-1)^(n-1).
  for (Index j = 0; j < n; ++j) cycle((j + 1) % n, j) = j == 0 ? Complex(0, 1e300) : 1e300;
  const auto [sign, logarithm] = lu(DistMatrix<Complex>(machine, cycle)).log_determinant();
  CHECK(sign == Complex(0, n % 2 == 0 ? -1 : 1));
  CHECK_THAT(logarithm, WithinRel(300 * std::numbers::ln10 * n, 1e-14));

  Matrix<double> second_differences = tridiagonal(std::vector<double>(n, 2e-280), std::vector<double>(n, -1e-280));
  CHECK_THAT(cholesky(DistMatrix<double>(machine, second_differences)).log_determinant(),
             WithinRel(std::log(n + 1.0) - 280 * std::numbers::ln10 * n, 1e-14));
  const auto zero = lu(DistMatrix<double>(machine, Matrix<double>(n, n))).log_determinant();
  CHECK((zero.sign == 0 && zero.log_abs == -HUGE_VAL));
}

TEMPLATE_TEST_CASE("a triangular solve finds its triangle, and takes nothing else", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(2);
  const Matrix<T> b = dice.matrix<T>(60, 2);
  const auto attempt = [&](const Matrix<T>& a) {
    return solve(DistMatrix<T>(machine, a, dice.layout()), DistMatrix<T>(machine, b),
                 {.method = SolveMethod::triangular});
  };
  Matrix<T> a = triangle_of(GENERATE(Uplo::lower, Uplo::upper), Diagonal::stored, definite<T>(60));
  CHECK(solves(a, attempt(a).x, b));
  a(7, 7) = 0;
  CHECK_THAT(failure_of([&] { attempt(a); }), contains("numerical: the matrix is singular: pivot 8"));
  a(3, 9) = a(9, 3) = 1e-300;
  CHECK_THAT(failure_of([&] { attempt(a); }), contains("input: A is not triangular"));
}

TEMPLATE_TEST_CASE("mixed precision reaches the accuracy of double, or falls back to it", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(3);
  const SolveMethod method = GENERATE(SolveMethod::lu, SolveMethod::cholesky);
  const bool check = GENERATE(true, false);
  constexpr Index n = 131;
  const auto attempt = [&](const Matrix<T>& a) {
    const Matrix<T> b = product_of(a, dice.matrix<T>(n, 2));
    const Solution<T> found = solve(DistMatrix<T>(machine, a, dice.layout()), DistMatrix<T>(machine, b),
                                    {.method = method, .block = 16, .check = check, .precision = Precision::mixed});
    CHECK(solves(a, found.x, b));
    return found.report;
  };
  for (const double scale : {1.0, 1e55, 1e-280}) {
    const Report report = attempt(definite<T>(n, scale));
    CHECK(report.precision == "mixed");
    CHECK(report.warnings.empty());
  }
  // With this right-hand side the residual may become small, although the factors say nothing of the small eigenvalues.
  const Matrix<T> hard = with_spectrum<T>(tabulate(n, [](double i) { return i < 20 ? 1e-12 : 1; }));
  if (!check) return (void)attempt(hard);
  const Report report = attempt(hard);
  CHECK(report.precision == "double");
  CHECK_THAT(report.warnings.at(0), contains("again in double"));
}

TEST_CASE("a singular matrix is refused or warned of, whatever rounding makes of its last pivot") {
  Machine machine({.threads = 1});
  const SolveMethod method = GENERATE(SolveMethod::lu, SolveMethod::wavefront, SolveMethod::qr);
  for (Index n = 3; n <= 80; n += n < 12 ? 1 : 19) {
    Matrix<double> a(n, n);
    for (Index k = 0; k < a.size(); ++k) a.data()[k] = k % (n + 1) == 0 ? n - 1.0 : -1;
    const std::string outcome = failure_of([&] {
      const auto found =
          solve(DistMatrix<double>(machine, a), identity<double>(machine, n, 1, Layout()), {.method = method});
      if (!found.report.warnings.empty()) throw Error(ErrorKind::numerical, found.report.warnings.back());
    });
    CAPTURE(n);
    CHECK_THAT(outcome, contains("singular"));
  }
}

TEMPLATE_TEST_CASE("symmetrize takes the mean, and the refusal names it", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(4);
  const Matrix<T> a = dice.matrix<T>(45, 45);
  Matrix<T> mean = turn(Op::adjoint, a);
  blas::add<T>(1, a, mean.view());
  blas::scale<T>(0.5, mean.view());
  DistMatrix<T> placed(machine, a, dice.layout());
  CHECK_THAT(failure_of([&] { eig(placed.clone()); }), contains("symmetrize = true"));
  const std::vector<double> values = eig(placed.clone(), {.symmetrize = true}).values;
  symmetrize(placed);
  CHECK(placed.gather() == mean);
  CHECK(eig(placed.clone()).values == values);
}

TEMPLATE_TEST_CASE("the pairs of a pencil, or of one matrix, come whole or from either end", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 2});
  Dice dice(5);
  for (int round = 0; round < 10; ++round) {
    const Index n = round < 2 ? round + 1 : dice.between(3, 140);
    const Index count = dice.between(1, static_cast<int>(n));
    const bool general = round % 2 == 0;
    const Layout layout = round >= 8 ? dice.layout(Grid(4, 4)) : dice.layout();
    const Matrix<T> a = random_hermitian<T>(n);
    const Matrix<T> b = general ? definite<T>(n, round == 4 ? 1e-101 : 1) : identity_of<T>(n);
    const auto run = [&](EigOptions options) {
      if (round == 3 || round == 6) options.method = EigMethod::jacobi;
      DistMatrix<T> placed(machine, a, layout);
      return general ? generalized_eig(std::move(placed), DistMatrix<T>(machine, b), options)
                     : eig(std::move(placed), options);
    };
    CAPTURE(round, n, count, describe(layout));
    const std::vector<double> all = run({.vectors = false}).values;
    const double largest = std::max(-all.front(), all.back());
    for (const Index first : {Index{0}, n - count}) {
      const Eigensystem<T> found = run(first == 0 ? EigOptions{.lowest = count} : EigOptions{.highest = count});
      REQUIRE(std::ssize(found.values) == count);
      const Matrix<T> v = found.vectors.gather();
      Matrix<T> bv = product_of(b, v);
      CHECK(ratio(product_of(turn(Op::adjoint, v), bv), identity_of<T>(count), n, 1) < 50);
      for (Index j = 0; j < count; ++j) {
        CHECK_THAT(found.values[j], WithinAbs(all[first + j], 50 * n * ulp * largest));
        blas::scale<T>(found.values[j], bv.view().column_range({j, j + 1}));
      }
      CHECK(ratio(product_of(a, v), bv, n, norm_one(a) * norm_one(v)) < 50);
    }
  }
}

TEST_CASE("a pencil that cannot be solved well says so") {
  Machine machine({.threads = 1});
  const auto pencil = [&](const Matrix<double>& b, const EigOptions& options = {}) {
    return generalized_eig(DistMatrix<double>(machine, random_hermitian<double>(30)), DistMatrix<double>(machine, b),
                           options);
  };
  CHECK_THAT(failure_of([&] { pencil(random_hermitian<double>(30)); }),
             contains("numerical: B: the matrix is not positive definite"));
  CHECK_THAT(failure_of([&] { pencil(definite<double>(29)); }), contains("input: A is of order 30"));
  CHECK_THAT(failure_of([&] { pencil(definite<double>(30), {.lowest = 31}); }), contains("input:") && contains("31"));
  CHECK_THAT(failure_of([&] { pencil(definite<double>(30), {.lowest = 1, .highest = 1}); }), contains("not both"));
  const auto graded = with_spectrum<double>(tabulate(30, [](double i) { return std::pow(10, -i * 13 / 29); }));
  CHECK_THAT(pencil(graded).report.warnings.at(0), contains("B is nearly singular"));
}
