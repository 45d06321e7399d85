#include <numbers>

#include "eigen/check.hpp"
#include "problems.hpp"
#include "tridiagonal/secular.hpp"

namespace tram::test {
namespace {

const Layout two_by_three = Layout::block_cyclic(Grid(2, 3), 4);
const EigOptions paper_array{.method = EigMethod::jacobi, .block = 1};
const EigOptions block_array{.method = EigMethod::jacobi, .block = 5};
const std::vector<EigOptions> every_method{{}, paper_array, block_array};

/// An order at which divide and conquer has several levels, but an array of numbers stays quick.
Index order_for(const EigOptions& options) { return options.block == 1 ? 21 : options.block > 1 ? 53 : 203; }

template <class Call>
void require_error(ErrorKind kind, const std::string& text, Call call) {
  try {
    call();
    FAIL("no error that says: " << text);
  } catch (const Error& error) {
    CHECK(error.kind() == kind);
    CHECK_THAT(error.what(), contains(text));
  }
}

TEMPLATE_TEST_CASE("small orders work, odd ones too, with more processors than rows", "", double, Complex) {
  Machine machine({.threads = 1});
  for (const EigOptions& options : every_method) {
    for (const Index n : {1, 2, 3, 4, 5, 11}) {
      require_solved(machine, random_hermitian<TestType>(n), Layout::scattered(Grid(4, 3)), options);
    }
  }
}

TEMPLATE_TEST_CASE("every layout and panel width works", "", double, Complex) {
  Machine machine({.threads = 1});
  const Matrix<TestType> a = random_hermitian<TestType>(131);
  for (const Layout& layout : {Layout(), two_by_three, Layout::block_cyclic(Grid(3, 2), 7, 20),
                               Layout::block_cyclic(Grid(2, 2), 500), Layout::scattered(Grid(2, 2)),
                               Layout::blocked(Grid(3, 3)), Layout::column_wrapped(3), Layout::row_wrapped(4)}) {
    for (const Index block : {0, 1, 7, 1000}) require_solved(machine, a, layout, {.block = block});
  }
  for (const Index block : {0, 9, 1000}) {
    require_solved(machine, a, two_by_three, {.method = EigMethod::jacobi, .block = block});
  }
}

TEMPLATE_TEST_CASE("repeated, clustered and graded eigenvalues are found", "", double, Complex) {
  Machine machine({.threads = 1});
  const std::vector<std::function<double(double)>> spectra{
      [](double) { return 1; },
      [](double i) { return std::fmod(i, 3) - 1; },
      [](double i) { return i == 0 ? 1 : 0; },
      [](double i) { return 1 + i * ulp; },
      [](double i) { return std::fmod(i, 2) + i * 1e-13; },
      [](double i) { return i == 0 ? 1 : 1e-8 + i * 1e-20; },
      [](double i) { return std::pow(-0.5, i); },
  };
  for (const EigOptions& options : every_method) {
    for (std::size_t kind = 0; kind < spectra.size(); ++kind) {
      CAPTURE(kind);
      std::vector<double> wanted = tabulate(order_for(options), spectra[kind]);
      const std::vector<double> found = require_solved(machine, with_spectrum<TestType>(wanted), two_by_three, options);
      std::sort(wanted.begin(), wanted.end());
      for (std::size_t j = 0; j < wanted.size(); ++j) REQUIRE(std::abs(found[j] - wanted[j]) < 1e-13);
    }
  }
}

TEST_CASE("diagonal and zero matrices give their eigenvalues exactly") {
  Machine machine({.threads = 1});
  for (const EigOptions& options : every_method) {
    const std::vector<double> zeros(order_for(options));
    CHECK(require_solved(machine, tridiagonal(zeros, zeros), two_by_three, options) == zeros);
    std::vector<double> diagonal = tabulate(order_for(options), [](double i) { return std::fmod(i * 7, 11) - 3.1; });
    const std::vector<double> found = require_solved(machine, tridiagonal(diagonal, zeros), two_by_three, options);
    std::sort(diagonal.begin(), diagonal.end());
    CHECK(found == diagonal);
  }
}

TEST_CASE("hard tridiagonal matrices are solved") {
  Machine machine({.threads = 1});
  const Index n = 315;
  const auto solve = [&](const std::function<double(double)>& diagonal, const std::function<double(double)>& beside) {
    return require_solved(machine, tridiagonal(tabulate(n, diagonal), tabulate(n, beside)), two_by_three);
  };
  const auto constant = [](double value) { return [value](double) { return value; }; };
  SECTION("the second difference, whose halves have equal eigenvalues") {
    const std::vector<double> found = solve(constant(2), constant(-1));
    for (int j = 0; j < n; ++j)
      REQUIRE(std::abs(found[j] - 2 + 2 * std::cos((j + 1) * std::numbers::pi / (n + 1))) < 1e-14);
  }
  SECTION("Clement's, whose eigenvalues are integers") {
    const std::vector<double> found = solve(constant(0), [](double i) { return std::sqrt((i + 1) * (n - 1 - i)); });
    for (Index j = 0; j < n; ++j) REQUIRE(std::abs(found[j] - static_cast<double>(2 * j - n + 1)) < 1e-11);
  }
  SECTION("Wilkinson's, alone and glued") {
    solve([](double i) { return std::abs(i - 157); }, constant(1));
    for (const double glue : {1e-4, 1e-8, 1e-14, 1e-300}) {
      solve([](double i) { return std::abs(std::fmod(i, 21) - 10); },
            [glue](double i) { return std::fmod(i, 21) == 20 ? glue : 1; });
    }
  }
  SECTION("graded from either end, down to underflow") {
    solve([](double i) { return std::pow(0.09, i); }, [](double i) { return std::pow(0.09, i + 0.5); });
    solve([](double i) { return std::pow(0.09, n - i); }, [](double i) { return -std::pow(0.09, n - i); });
  }
  SECTION("the identity, barely disturbed") {
    for (const double size : {1e-9, 1e-14, 1e-15, 1e-16}) solve(constant(1), constant(size));
  }
}

TEST_CASE("the secular equation's roots interlace its poles and satisfy it, however uneven the weights") {
  for (std::uint64_t seed = 1; seed <= 300; ++seed) {
    const auto size = static_cast<Index>(1 + seed % 17);
    Matrix<double> random(size, 2);
    Generator{Generator::Kind::random, size, 2, seed}.fill(0, 0, random.view());
    eigen::Secular equation{{}, {}, seed % 2 == 0 ? 1 : 0.01};
    double pole = -0.5;
    for (Index i = 0; i < size; ++i) {
      equation.poles.push_back(pole += 0.1 * std::pow(1e-14, random(i, 0) + 0.5));
      equation.z.push_back(0.2 * std::pow(1e-13, random(i, 1) + 0.5));
    }
    std::vector<eigen::Root> roots;
    for (Index j = 0; j < size; ++j) {
      roots.push_back(equation.root(j));
      REQUIRE(roots[j].distance_to(equation.poles[j]) < 0);
      if (j + 1 < size) REQUIRE(roots[j].distance_to(equation.poles[j + 1]) > 0);
    }
    const std::vector<double> fitted = equation.fitted_z(roots, {0, size});
    for (Index i = 0; i < size; ++i) REQUIRE(std::abs(fitted[i] - equation.z[i]) < 20 * ulp);
  }
}

TEMPLATE_TEST_CASE("norms near overflow and underflow are handled", "", double, Complex) {
  Machine machine({.threads = 1});
  for (const EigOptions& options : every_method) {
    for (const int exponent : {-990, -199, 199, 1015}) {
      Matrix<TestType> a = random_hermitian<TestType>(order_for(options) / 3);
      blas::scale_by_power_of_two(exponent, a.view());
      require_solved(machine, a, two_by_three, options);
    }
    Matrix<TestType> a(3, 3);
    blas::fill<TestType>(1e308, a.view());
    require_error(ErrorKind::numerical, "overflows", [&] { eig(DistMatrix<TestType>(machine, a), options); });
    blas::scale_by_power_of_two(-1060, (a = random_hermitian<TestType>(3)).view());
    CHECK(eig(DistMatrix<TestType>(machine, a), options).report.warnings.size() == 1);
  }
}

TEST_CASE("columns whose squares underflow are still reflected") {
  Machine machine({.threads = 1});
  Matrix<double> a = random_hermitian<double>(60);
  for (Index j = 0; j < 60; ++j) {
    for (Index i = 0; i < 60; ++i) a(i, j) *= std::pow(1e-6, std::max(i, j));
  }
  require_solved(machine, a, two_by_three);
}

TEST_CASE("Jacobi's method finds a graded positive definite matrix's eigenvalues to full relative accuracy") {
  // With grades this far apart, the eigenvalues of DAD are D² times the pivots of A, to rounding. Those of
  // A = I + (all ones) are 2/1, 3/2, 4/3, ...
  Machine machine({.threads = 1});
  const Index n = 17;
  const auto place = [](Index k) { return k * 5 % n; };
  const auto grade = [](Index k) { return std::ldexp(1, 470 - 60 * static_cast<int>(k)); };
  Matrix<double> a(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) a(place(i), place(j)) = grade(i) * grade(j) * (i == j ? 2 : 1);
  }
  for (const EigOptions& options : {paper_array, block_array}) {
    const std::vector<double> found = require_solved(machine, a, two_by_three, options);
    for (int k = 0; k < n; ++k) {
      CHECK_THAT(found[n - 1 - k], Catch::Matchers::WithinRel(grade(k) * grade(k) * (k + 2) / (k + 1), 1e-14));
    }
  }
}

TEST_CASE("Jacobi's sweeps are reported and capped") {
  Machine machine({.threads = 1});
  const Matrix<double> a = random_hermitian<double>(16);
  EigOptions options = paper_array;
  const int sweeps = eig(DistMatrix<double>(machine, a), options).sweeps.value();
  CHECK((sweeps >= 4 && sweeps <= 9));
  options.max_sweeps = sweeps - 1;
  require_error(ErrorKind::numerical, "did not converge", [&] { eig(DistMatrix<double>(machine, a), options); });
}

TEST_CASE("results have the same bits on any threads and nodes") {
  const auto solve = [](const MachineOptions& placement) {
    Machine machine(placement);
    std::vector<std::pair<std::vector<double>, Matrix<Complex>>> results;
    for (const EigOptions& options : every_method) {
      const auto a = random_hermitian<Complex>(order_for(options) / 2 + 1);
      const Eigensystem<Complex> found = eig(DistMatrix<Complex>(machine, a, two_by_three), options);
      results.emplace_back(found.values, found.vectors.gather());
    }
    return results;
  };
  const auto on_one = solve({.threads = 1});
  CHECK((on_one == solve({.threads = 3, .map = Map::cyclic()})));
  CHECK((on_one == solve({.threads = 1, .nodes = 2})));
}

TEST_CASE("a matrix must be Hermitian up to rounding, and finite") {
  Machine machine({.threads = 1});
  Matrix<double> a = random_hermitian<double>(9);
  a(2, 6) *= 1 + 4 * ulp;
  for (const EigOptions& options : every_method) require_solved(machine, a, two_by_three, options);
  const auto refused = [&](const std::string& text, const EigOptions& options = {}) {
    require_error(ErrorKind::input, text, [&] { eig(DistMatrix<double>(machine, a, two_by_three), options); });
  };
  refused("block size", {.block = -1});
  refused("sweeps", {.max_sweeps = 0});
  a(1, 0) += 1e-9;
  a(7, 3) += 1e-8;
  refused("not symmetric: entry (8, 4)");
  a(5, 5) = std::numeric_limits<double>::quiet_NaN();
  refused("not finite");
  a = Matrix<double>(3, 4);
  refused("3x4");
  a = Matrix<double>(513, 513);
  refused("a block of 2 or more", paper_array);
  CHECK(eig(DistMatrix<double>(machine, 0, 0, two_by_three)).values.empty());
}

TEST_CASE("the check catches a wrong value, a wrong vector and a repeated vector") {
  Machine machine({.threads = 1});
  const DistMatrix<double> a(machine, Generator{Generator::Kind::random_symmetric, 40, 40}, two_by_three);
  Eigensystem<double> found = eig(a.clone());
  const eigen::Check<double> with_vectors(a, true);
  const eigen::Check<double> values_only(a, false);
  CHECK(with_vectors.run(found, 0) == found.report.residual);
  CHECK(values_only.run(found, 0) < 1);
  const auto fails = [&](const eigen::Check<double>& check, const std::string& text) {
    require_error(ErrorKind::numerical, text, [&] { (void)check.run(found, 0); });
  };
  found.values[3] += 1e-10;
  fails(with_vectors, "residual");
  fails(values_only, "sum");
  found.values[30] -= 1e-10;
  fails(values_only, "norm");
  found.values[30] = std::numeric_limits<double>::quiet_NaN();
  fails(with_vectors, "residual");
  fails(values_only, "sum");
  found.vectors.set(0, 1, found.vectors.gather()({0, 40}, {0, 1}));
  fails(with_vectors, "orthogonality");
}

TEST_CASE("progress rises to 1") {
  Machine machine({.threads = 1});
  for (EigOptions options : every_method) {
    std::vector<double> told;
    options.progress = [&](std::string_view, double done) { told.push_back(done); };
    eig(DistMatrix<double>(machine, random_hermitian<double>(order_for(options))), options);
    REQUIRE(told.size() > 3);
    CHECK(std::is_sorted(told.begin(), told.end()));
    CHECK(told.back() == 1);
  }
}

}  // namespace
}  // namespace tram::test
