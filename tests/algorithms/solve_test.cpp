// Factorizations and solves, by LAPACK's test ratios.
#include "tram/algorithms/solve.hpp"

#include <numeric>

#include "dense.hpp"
#include "local/native.hpp"

using namespace tram;
using namespace tram::test;

namespace {

template <Scalar T>
double backward_error(const Matrix<T>& a, const DistMatrix<T>& solution, const Matrix<T>& b) {
  const Matrix<T> x = solution.gather();
  return ratio(product_of(a, x), b, a.rows(), norm_one(a) * norm_one(x));
}

template <Scalar T>
Matrix<T> positive_definite(Index n) {
  Matrix<T> a(n, n);
  Generator{Generator::Kind::random_spd, n, n}.fill(0, 0, a.view());
  return a;
}

Matrix<double> two_by_two(double a, double b, double c, double d) {
  const std::array<double, 4> by_columns{a, c, b, d};
  return Matrix<double>({by_columns.data(), 2, 2});
}

/// Wilkinson's matrix, whose last column doubles at each step of partial pivoting.
Matrix<double> growing(Index n) {
  Matrix<double> a(n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < i; ++j) a(i, j) = -1;
    a(i, i) = 1;
    a(i, n - 1) = 1 + 1 / (i + 3.0);
  }
  return a;
}

struct Bench {
  Machine machine{{.threads = 2}};
  Layout layout = Layout::block_cyclic(Grid(2, 3), 8);
  Dice dice{9};

  Solution<double> solve(const Matrix<double>& a, const Matrix<double>& b, const SolveOptions& options = {}) {
    return tram::solve<double>({machine, a, layout}, {machine, b, layout}, options);
  }
  std::string refusal(const Matrix<double>& a, const Matrix<double>& b, const SolveOptions& options = {}) {
    return failure_of([&] { solve(a, b, options); });
  }
};

}  // namespace

TEMPLATE_TEST_CASE("PA = LU for any shape, layout, block and map", "", double, Complex) {
  using T = TestType;
  Dice dice(1);
  for (int round = 0; round < 8; ++round) {
    Machine machine(dice.machine());
    for (int trial = 0; trial < 8; ++trial) {
      const Layout layout = dice.layout();
      const Index m = dice.between(1, 70), n = trial % 2 == 0 ? m : dice.between(1, 70);
      const Index block = trial < 2 ? trial : dice.between(2, 40);
      CAPTURE(describe(layout), m, n, block);
      const Matrix<T> a = dice.matrix<T>(m, n);
      const Lu<T> factors = lu<T>({machine, a, layout}, {block});
      const Matrix<T> l = factors.lower().gather(), u = factors.upper().gather();
      Matrix<T> pa(m, n);
      for (Index i = 0; i < a.size(); ++i) pa(i % m, i / m) = a(factors.permutation().at(i % m), i / m);
      REQUIRE(l == triangle_of(Uplo::lower, Diagonal::unit, l));
      REQUIRE(u == triangle_of(Uplo::upper, Diagonal::stored, u));
      REQUIRE(blas::max_abs(l) <= 1 + 1e-15);
      REQUIRE(ratio(product_of(l, u), pa, std::max(m, n), norm_one(a)) < 30);
      REQUIRE(factors.report().warnings.empty());
      if (m != n) continue;
      for (const Index count : {1, 40}) {
        const Matrix<T> b = dice.matrix<T>(n, count);
        const Solution<T> solution = factors.solve({machine, b, dice.layout()});
        REQUIRE(backward_error(a, solution.x, b) < 30);
        REQUIRE(solution.report.warnings.empty());
      }
    }
  }
}

TEST_CASE("no multiplier exceeds 1, even where the pivots are rounding noise") {
  Machine machine({.threads = 1});
  for (Index n = 15; n < 60; ++n) {
    const DistMatrix<double> a(machine, {Generator::Kind::hilbert, n, n}, Layout::blocked(Grid(4, 3)));
    REQUIRE(blas::max_abs(lu(a.clone()).lower().gather()) <= 1);
  }
}

TEMPLATE_TEST_CASE("A = LL' for any layout and block", "", double, Complex) {
  using T = TestType;
  Dice dice(2);
  Machine machine({.threads = 2});
  for (int trial = 0; trial < 24; ++trial) {
    const Layout layout = dice.layout();
    const Index n = dice.between(1, trial % 4 == 0 ? 200 : 50), block = dice.between(trial % 4 == 0 ? 10 : 0, 30);
    CAPTURE(describe(layout), n, block);
    const Matrix<T> a = positive_definite<T>(n), b = dice.matrix<T>(n, 2);
    const Cholesky<T> factors = cholesky<T>({machine, a, layout}, {block});
    const Matrix<T> l = factors.lower().gather();
    REQUIRE(ratio(product_of(l, turn(Op::adjoint, l)), a, n, norm_one(a)) < 30);
    REQUIRE(backward_error(a, factors.solve({machine, b, layout}).x, b) < 30);
  }
}

TEMPLATE_TEST_CASE("every method solves without help from the check", "", double, Complex) {
  using T = TestType;
  Dice dice(3);
  Machine machine({.threads = 2, .map = Map::cyclic()});
  for (int trial = 0; trial < 40; ++trial) {
    const auto method = static_cast<SolveMethod>(trial % 5);
    if (is_complex<T> && method == SolveMethod::givens) continue;
    const Layout layout = dice.layout();
    const Index n = dice.between(1, 36), block = dice.between(0, 9);
    CAPTURE(to_string(method), describe(layout), n, block);
    Matrix<T> a = method == SolveMethod::cholesky ? positive_definite<T>(n) : dice.matrix<T>(n, n);
    for (Index i = 0; i < n && method == SolveMethod::wavefront; ++i) a(i, i) += n;
    const Matrix<T> b = dice.matrix<T>(n, dice.between(1, 45));
    const Solution<T> solution = solve<T>({machine, a, layout}, {machine, b, dice.layout()}, {method, block, false});
    REQUIRE(backward_error(a, solution.x, b) < 30);
    REQUIRE(solution.report.method == to_string(method));
  }
}

TEST_CASE("pivots are LAPACK's, and ties go to the lowest row") {
  Bench bench;
  Matrix<double> a = bench.dice.matrix<double>(50, 50);
  for (Index i = 0; i < 50; ++i) a(i, 0) = i < 11 ? 0.5 : i % 2 == 0 ? 1 : -1;
  const std::vector<Index> found = lu<double>({bench.machine, a, bench.layout}).permutation();
  std::vector<int> pivots(50);
  REQUIRE(LAPACKE_dgetrf(LAPACK_COL_MAJOR, 50, 50, a.data(), 50, pivots.data()) == 0);
  std::vector<Index> wanted(50);
  std::iota(wanted.begin(), wanted.end(), 0);
  for (int j = 0; j < 50; ++j) std::swap(wanted[j], wanted[pivots[j] - 1]);
  CHECK(found[0] == 11);
  CHECK(found == wanted);
}

TEST_CASE("the bits of a solution do not depend on threads, nodes or the map") {
  const auto solutions = [](const MachineOptions& options) {
    Machine machine(options);
    const Layout layout = Layout::block_cyclic(Grid(3, 2), 16);
    std::vector<Matrix<double>> found;
    for (const auto method : {SolveMethod::lu, SolveMethod::cholesky}) {
      const Generator a{method == SolveMethod::lu ? Generator::Kind::random : Generator::Kind::random_spd, 130, 130};
      const DistMatrix<double> b(machine, Generator{Generator::Kind::random, 130, 2, 5}, layout);
      found.push_back(solve<double>({machine, a, layout}, b, {method}).x.gather());
    }
    return found;
  };
  const auto alone = solutions({.threads = 1});
  CHECK(solutions({.threads = 3, .map = Map::cyclic()}) == alone);
  CHECK(solutions({.threads = 2, .nodes = 2}) == alone);
}

TEMPLATE_TEST_CASE("the condition estimate is a close bound", "", double, Complex) {
  using T = TestType;
  Dice dice(4);
  Machine machine({.threads = 2});
  for (int trial = 0; trial < 12; ++trial) {
    const Index n = dice.between(1, 50);
    Matrix<T> a = dice.matrix<T>(n, n), identity(n, n);
    for (Index i = 0; i < n; ++i) {
      blas::scale_by_power_of_two(-dice.between(0, 2 * trial), a.view().row_range({i, i + 1}));
      identity(i, i) = 1;
    }
    const Layout layout = dice.layout();
    const auto inverse = solve<T>({machine, a, layout}, {machine, identity, layout},
                                  {trial % 3 == 0 ? SolveMethod::qr : SolveMethod::lu});
    const double excess = inverse.report.rcond.value() * norm_one(a) * norm_one(inverse.x.gather());
    CHECK(excess > 0.999);
    CHECK(excess < 4);
  }
}

TEST_CASE_METHOD(Bench, "an ill-conditioned system is solved with a warning") {
  Matrix<double> a(14, 14);
  Generator{Generator::Kind::hilbert, 14, 14}.fill(0, 0, a.view());
  CHECK_THAT(solve(a, dice.matrix<double>(14, 1)).report.warnings.at(0), contains("singular to working precision"));
}

TEST_CASE_METHOD(Bench, "element growth is met by refinement, and then by QR") {
  const auto [n, remedy] = GENERATE(std::pair<Index, std::string>(40, "of refinement"),
                                    std::pair<Index, std::string>(200, "solved again by qr"));
  const Matrix<double> a = growing(n), b = dice.matrix<double>(n, 2);
  const Solution<double> solution = solve(a, b);
  CHECK(backward_error(a, solution.x, b) < 30);
  CHECK_THAT(solution.report.warnings.at(0), contains(remedy));

  const Lu<double> factors = lu<double>({machine, a, layout});
  CHECK_THAT(factors.report().warnings.at(0), contains("grew"));
  CHECK(backward_error(a, factors.solve({machine, b, layout}).x, b) < 30);
}

TEST_CASE("factors that grew are rescued once, however often they solve") {
  Machine machine({.threads = 2});
  const Layout layout = Layout::block_cyclic(Grid(1, 2), 8);
  const Matrix<double> a = growing(200);
  const Matrix<double> b = Dice(3).matrix<double>(200, 1);
  const Lu<double> factors = lu<double>({machine, a, layout});
  const auto solve_and_count = [&] {
    const auto before = machine.traffic().messages;
    Solution<double> solution = factors.solve({machine, b, layout});
    return std::pair(std::move(solution), machine.traffic().messages - before);
  };
  const auto [first, first_messages] = solve_and_count();
  const auto [second, second_messages] = solve_and_count();
  CHECK(first.report.method == "qr");
  CHECK(second.report.warnings == first.report.warnings);
  CHECK(second.report.rcond == first.report.rcond);
  CHECK(second.x.gather() == first.x.gather());
  CHECK(2 * second_messages < first_messages);
}

TEST_CASE_METHOD(Bench, "the wavefront hands a zero pivot over to LU, if it may keep A") {
  const Matrix<double> a = two_by_two(0, 1, 1, 1), b = two_by_two(1, 0, 0, 1);
  const Solution<double> solution = solve(a, b, {SolveMethod::wavefront});
  CHECK(solution.x.gather() == two_by_two(-1, 1, 1, 0));
  CHECK(solution.report.method == "lu");
  CHECK_THAT(solution.report.warnings.at(0), contains("wavefront met a zero pivot"));
  CHECK_THAT(refusal(a, b, {SolveMethod::wavefront, 0, false}), contains("numerical: pivot 1 is zero"));
}

TEST_CASE_METHOD(Bench, "scaling a system to either end of the range leaves its solution alone") {
  const auto method = GENERATE(SolveMethod::lu, SolveMethod::cholesky, SolveMethod::wavefront);
  const Matrix<double> a = two_by_two(3, 1, 1, 2), b = two_by_two(3, 1, -3, 2);
  const Matrix<double> wanted = solve(a, b, {method}).x.gather();
  for (const int exponent : {-1074, -1024, -500, 500, 1022}) {
    CAPTURE(to_string(method), exponent);
    Matrix<double> scaled_a = a, scaled_b = b;
    blas::scale_by_power_of_two(exponent, scaled_a.view());
    blas::scale_by_power_of_two(exponent, scaled_b.view());
    const Solution<double> solution = solve(scaled_a, scaled_b, {method});
    CHECK(solution.x.gather() == wanted);
    CHECK(solution.report.warnings.empty());
  }
}

TEST_CASE_METHOD(Bench, "scaling loses no element of a system that spans the range") {
  const Matrix<double> a = two_by_two(0x1p990, 0, 0, 0x1p-990);
  CHECK(solve(a, two_by_two(0x1p990, 0, 0x1p-990, 1)).x.gather() == two_by_two(1, 0, 1, 0x1p990));
  CHECK(lu<double>({machine, a, layout}).upper().gather() == a);
}

TEST_CASE_METHOD(Bench, "a solution beyond the range is refused, or comes with a warning") {
  const Matrix<double> huge = two_by_two(1e300, 0, 0, 1e300), tiny = two_by_two(1e-300, 0, 0, 1e-300);
  CHECK(refusal(tiny, huge) == "numerical: column 1 of the solution overflows");
  CHECK_THAT(solve(huge, tiny).report.warnings.at(0), contains("underflows"));
}

TEST_CASE_METHOD(Bench, "bad systems are refused with the cause") {
  const Matrix<double> b = two_by_two(1, 0, 0, 1), singular = two_by_two(1, 0, 2, 0);
  for (const auto method : {SolveMethod::lu, SolveMethod::qr, SolveMethod::givens, SolveMethod::wavefront}) {
    CHECK(refusal(singular, b, {method}) == "numerical: the matrix is singular: pivot 2 is zero");
  }
  const Lu<double> factors = lu<double>({machine, singular, layout});
  CHECK_THAT(factors.report().warnings.at(0), contains("singular"));
  CHECK_THAT(failure_of([&] { (void)factors.solve({machine, b, layout}); }), contains("singular"));

  CHECK_THAT(refusal(two_by_two(1, 2, 2, 1), b, {SolveMethod::cholesky}),
             contains("numerical: the matrix is not positive definite"));
  CHECK_THAT(refusal(two_by_two(2, 1, 0, 2), b, {SolveMethod::cholesky}), contains("input: A is not symmetric"));
  CHECK(refusal(b, Matrix<double>(5, 1)) == "input: A is 2x2, but B has 5 rows");
  CHECK_THAT(refusal(Matrix<double>(2, 3), b), contains("input: A is 2x3"));
  const Matrix<double> poisoned = two_by_two(1, std::nan(""), 0, 1);
  CHECK(refusal(poisoned, b) == "input: A has a value that is not finite: entry (1, 2) is nan");
  CHECK_THAT(refusal(b, poisoned), contains("input: B has a value that is not finite"));
  CHECK_THAT(refusal(b, b, {.block = -1}), contains("input: the block size"));
  CHECK_THAT(refusal(Matrix<double>(600, 600), Matrix<double>(600, 1), {SolveMethod::wavefront, 1}),
             contains("at most 512x512 cells"));
}

TEST_CASE_METHOD(Bench, "an empty system has an empty solution") {
  CHECK(solve(Matrix<double>(0, 0), Matrix<double>(0, 3)).x.columns() == 3);
  CHECK(solve(two_by_two(1, 0, 0, 1), Matrix<double>(2, 0)).x.rows() == 2);
}

TEST_CASE_METHOD(Bench, "progress rises to 1, and an exception from it cancels the work") {
  const auto method = GENERATE(SolveMethod::lu, SolveMethod::cholesky, SolveMethod::wavefront);
  const Matrix<double> a = positive_definite<double>(40), b = dice.matrix<double>(40, 1);
  std::vector<double> fractions;
  solve(a, b, {method, 4, true, [&](std::string_view, double done) { fractions.push_back(done); }});
  REQUIRE(fractions.size() >= 9);
  CHECK(std::is_sorted(fractions.begin(), fractions.end()));
  CHECK(fractions.back() == 1);

  const Progress stop = [](std::string_view, double) { throw std::domain_error("enough"); };
  CHECK_THROWS_AS(solve(a, b, {method, 4, true, stop}), std::domain_error);
  CHECK(backward_error(a, solve(a, b, {method}).x, b) < 30);
}

TEST_CASE("the growth that lu reports does not depend on the matrix's scale") {
  Machine machine({.threads = 1});
  const auto warnings = [&](int exponent) {
    Matrix<double> a = Dice(1).matrix<double>(60, 60);
    for (Index j = 0; j < 59; ++j) {
      for (Index i = 0; i < 60; ++i) a(i, j) = i == j ? 1 : i > j ? -1 : 0;
    }
    blas::scale_by_power_of_two(exponent, a.view());
    return lu(DistMatrix<double>(machine, a)).report().warnings;
  };
  CHECK_THAT(warnings(0).at(0), contains("grew"));
  CHECK(warnings(-160) == warnings(0));
}

TEST_CASE("factors that were moved from, and a copy between shapes, are refused") {
  Machine machine({.threads = 1});
  auto factors = lu(DistMatrix<double>(machine, {Generator::Kind::random, 3, 3}));
  const auto taken = std::move(factors);
  CHECK_THAT(failure_of([&] { (void)factors.upper(); }), contains("moved from"));  // NOLINT(bugprone-use-after-move)
  Matrix<double> small(2, 2);
  CHECK_THAT(failure_of([&] { copy<double>(taken.upper().gather(), small.view()); }), contains("3x3 block to a 2x2"));
}
