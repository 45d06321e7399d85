// What all three methods promise, on small matrices.
#include <cmath>
#include <limits>

#include "reference.hpp"
#include "support/test.hpp"
#include "svd/check.hpp"

using namespace tram;
using namespace tram::test;

namespace {

auto any_method() {
  return Catch::Generators::values({SvdMethod::block_jacobi, SvdMethod::hestenes, SvdMethod::kogbetliantz});
}

Matrix<double> filled(Index rows, Index columns, double value) {
  Matrix<double> a(rows, columns);
  blas::fill<double>(value, a.view());
  return a;
}

template <class Call>
void check_error(ErrorKind kind, const std::string& text, Call call) {
  try {
    call();
    FAIL("nothing was thrown; expected: " << text);
  } catch (const Error& error) {
    CHECK(error.kind() == kind);
    CHECK_THAT(error.what(), contains(text));
  }
}

}  // namespace

TEST_CASE("every method decomposes every shape") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  for (const auto& [m, n] :
       {std::pair{1, 1}, {1, 5}, {5, 1}, {2, 2}, {3, 2}, {3, 3}, {8, 8}, {17, 17}, {40, 12}, {21, 30}}) {
    CAPTURE(to_string(method), m, n);
    const Matrix<double> a = random_matrix(m, n);
    const Svd<double> result = decompose(machine, a, {.method = method});
    CHECK(worst_relative_error(result.values, accurate_values(m < n ? adjoint_of(a) : a)) < 1e-12);
    CHECK(result.rank == std::min(m, n));
    CHECK(result.sweeps <= 10);
    check_decomposition(a, result);
  }
}

TEST_CASE("Kogbetliantz's arrays converge where singular values are equal or clustered") {
  constexpr Index n = 64;
  Machine machine({.threads = 1});
  const Index rows = n + GENERATE(0, 1);
  const auto [clusters, spread] = GENERATE(std::pair(1, 0.0), std::pair(2, 0.0), std::pair(4, 1e-14));
  CAPTURE(rows, clusters, spread);
  std::vector<double> values(n);
  for (Index j = 0; j < n; ++j) {
    const Index cluster = j * clusters / n;
    values[j] = static_cast<double>(clusters - cluster) - spread * static_cast<double>(j);
  }
  const Matrix<double> a = times(scaled_columns(orthonormal(rows, n, 1), values), Op::none, orthonormal(n, n, 2));
  const Svd<double> result = decompose(machine, a, {.method = SvdMethod::kogbetliantz});
  CHECK(result.sweeps <= 16);
  CHECK(worst_relative_error(result.values, values) < 1e-13);
  check_decomposition(a, result);
}

TEST_CASE("the one-sided methods take complex matrices") {
  Machine machine({.threads = 1});
  const Matrix<Complex> a = random_matrix<Complex>(37, 45);
  check_decomposition(a, decompose(machine, a));
  check_decomposition(a, decompose(machine, a, {.method = SvdMethod::hestenes}));
  check_error(ErrorKind::input, "real", [&] { decompose(machine, a, {.method = SvdMethod::kogbetliantz}); });
}

TEST_CASE("U and V are orthonormal where singular values are zero") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  const Index m = GENERATE(12, 15);
  Matrix<double> gaps = random_matrix(m, 12);
  blas::fill<double>(0, gaps({2, 8}, {0, 12}));
  blas::fill<double>(0, gaps({0, m}, {5, 6}));
  Matrix<double> shift(m, 12);
  for (Index j = 1; j < 12; ++j) shift(j - 1, j) = 1;
  const Matrix<double> product = times(random_matrix(m, 3), Op::none, random_matrix(3, 12, 2));
  const std::vector<std::pair<Matrix<double>, Index>> cases{
      {filled(m, 12, 0), 0}, {filled(m, 12, 1), 1}, {product, 3}, {gaps, m - 6}, {shift, 11}};
  for (const auto& [a, rank] : cases) {
    CAPTURE(to_string(method), m, rank);
    const Svd<double> result = decompose(machine, a, {.method = method});
    CHECK(result.rank == rank);
    CHECK(result.condition > 1e15);
    CHECK(result.sweeps <= 12);
    check_decomposition(a, result);
  }
}

TEST_CASE("every method copes with a single repeated value") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  const Matrix<double> a = orthonormal(GENERATE(24, 30), 24, 1);
  const Svd<double> result = decompose(machine, a, {.method = method});
  CHECK(worst_relative_error(result.values, std::vector<double>(24, 1)) < 1e-14);
  check_decomposition(a, result);
}

TEST_CASE("scaling a matrix from subnormal to near overflow scales its values") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  Matrix<double> whole = random_matrix(9, 7);
  std::for_each_n(whole.data(), whole.size(), [](double& x) { x = std::round(64 * x); });
  const Svd<double> plain = decompose(machine, whole, {.method = method});
  for (const int exponent : {-1074, -1000, -400, 400, 1016}) {
    Matrix<double> a = whole;
    blas::scale_by_power_of_two(exponent, a.view());
    const Svd<double> result = svd(DistMatrix<double>(machine, a, plain.u.layout()), {.method = method});
    CHECK(result.u.gather() == plain.u.gather());
    for (int j = 0; j < 7; ++j) CHECK(result.values[j] == std::ldexp(plain.values[j], exponent));
  }
  check_error(ErrorKind::numerical, "overflows", [&] { decompose(machine, filled(3, 3, 1e308), {.method = method}); });
}

TEST_CASE("columns whose squares would underflow beside the largest keep their values") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  const Matrix<double> a = scaled_columns(well_conditioned(14, 10), grading(10, 280));
  const Svd<double> result = decompose(machine, a, {.method = method});
  CHECK(worst_relative_error(result.values, accurate_values(a)) < 1e-13);
  check_decomposition(a, result);
}

TEST_CASE("top keeps the leading triplets, and the rank and condition number of the whole") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  const Matrix<double> a = GENERATE(random_matrix(30, 11), random_matrix(11, 14));
  const Svd<double> all = decompose(machine, a, {.method = method, .top = 100});
  const Svd<double> some = decompose(machine, a, {.method = method, .top = 3});
  REQUIRE(all.values.size() == 11);
  CHECK(some.values == std::vector(all.values.begin(), all.values.begin() + 3));
  CHECK(some.rank == 11);
  CHECK(some.condition == all.condition);
  check_decomposition(a, some);
}

TEST_CASE("either set of vectors can be had alone, and passes the check") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  const Matrix<double> a = GENERATE(random_matrix(20, 9), random_matrix(9, 20));
  const auto run = [&](bool u, bool v) {
    return svd(DistMatrix<double>(machine, a), {.method = method, .u = u, .v = v});
  };
  Svd<double> left = run(true, false);
  Svd<double> right = run(false, true);
  REQUIRE((!left.v && !right.u));
  CHECK(left.report.residual.value_or(100) < 20);
  CHECK(right.report.residual.value_or(100) < 20);
  left.v = std::move(right.v);
  check_decomposition(a, left);
}

TEST_CASE("Hestenes's method converges in every ordering") {
  Machine machine({.threads = 1});
  const Ordering ordering = GENERATE(Ordering::brent_luk, Ordering::cyclic_by_rows, Ordering::extra_round);
  for (const Index n : {1, 2, 3, 4, 15, 16}) {
    CAPTURE(to_string(ordering), n);
    const Matrix<double> a = random_matrix(20, n);
    const Svd<double> result = decompose(machine, a, {.method = SvdMethod::hestenes, .ordering = ordering});
    CHECK(result.sweeps <= 9);
    check_decomposition(a, result);
  }
}

TEST_CASE("the default method works on any grid, layout and block size") {
  Machine machine({.threads = 1});
  const Matrix<double> a = scaled_columns(well_conditioned(50, 41), grading(41, 20));
  const std::vector<double> exact = accurate_values(a);
  for (const Layout& layout :
       {Layout(), Layout::scattered(Grid(2, 3)), Layout::blocked(Grid(1, 3)), Layout::column_wrapped(5),
        Layout::row_wrapped(3), Layout::block_cyclic(Grid(5, 6), 16)}) {
    for (const Index block : {1, 6, 100}) {
      CAPTURE(to_string(layout.kind()), block);
      const Svd<double> result = svd(DistMatrix<double>(machine, a, layout), {.block = block});
      CHECK(worst_relative_error(result.values, exact) < 1e-13);
      CHECK((result.u.layout() == layout && result.v.layout() == layout));
      check_decomposition(a, result);
    }
  }
}

TEST_CASE("the bits do not depend on threads, nodes, the map or the schedule") {
  const SvdMethod method = GENERATE(any_method());
  const Index n = method == SvdMethod::block_jacobi ? 90 : 8;
  const Matrix<double> a = scaled_columns(random_matrix(n + 3, n), grading(n, 14));
  const auto run = [&](const MachineOptions& options) {
    Machine machine(options);
    const Svd<double> result = decompose(machine, a, {.method = method});
    return std::tuple(result.values, result.u.gather(), result.v.gather());
  };
  const auto serial = run({.threads = 1});
  CHECK((run({.threads = 3, .map = Map::cyclic()}) == serial));
  CHECK((run({.threads = 1, .nodes = 2}) == serial));
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    CHECK((run({.simulation = Simulation{{.processors = 3}, seed}}) == serial));
  }
}

TEST_CASE("running out of sweeps is an error") {
  Machine machine({.threads = 1});
  const SvdMethod method = GENERATE(any_method());
  const Matrix<double> a = random_matrix(GENERATE(12, 14), 12);
  const int needed = decompose(machine, a, {.method = method}).sweeps;
  CHECK(decompose(machine, a, {.method = method, .max_sweeps = needed}).sweeps == needed);
  check_error(ErrorKind::numerical, "no convergence",
              [&] { decompose(machine, a, {.method = method, .max_sweeps = needed - 1}); });
}

TEST_CASE("bad input and bad options are refused") {
  Machine machine({.threads = 1});
  Matrix<double> a = random_matrix(4, 3);
  check_error(ErrorKind::input, "triplets", [&] { decompose(machine, a, {.top = -1}); });
  check_error(ErrorKind::input, "block", [&] { decompose(machine, a, {.block = -1}); });
  check_error(ErrorKind::input, "sweeps", [&] { decompose(machine, a, {.max_sweeps = 0}); });
  check_error(ErrorKind::input, "ordering", [&] { decompose(machine, a, {.ordering = Ordering::cyclic_by_rows}); });
  check_error(ErrorKind::input, "hestenes", [] { parse_svd_method("lanczos"); });
  a(2, 1) = std::numeric_limits<double>::quiet_NaN();
  check_error(ErrorKind::input, "finite", [&] { decompose(machine, a); });
}

TEST_CASE("an empty matrix has no singular values") {
  Machine machine({.threads = 1});
  const Svd<double> result = svd(DistMatrix<double>(machine, 0, 4, Layout()));
  CHECK(result.values.empty());
  CHECK((result.v.rows() == 4 && result.v.columns() == 0));
}

TEST_CASE("the check notices a wrong value, a wrong vector and a NaN") {
  Machine machine({.threads = 1});
  const DistMatrix<double> a(machine, random_matrix(30, 20));
  const checks::Original<double> original(a);
  const double size = norm(a, Norm::frobenius);
  Svd<double> result = svd(a.clone());
  const auto passes = [&] { return singular::vectors_ratio(original, size, 30, result) < singular::residual_limit; };
  REQUIRE(passes());
  SECTION("a value") {
    result.values[7] *= 1 + 1e-9;
    CHECK(singular::values_ratio(result.values, size, 30) > singular::residual_limit);
  }
  SECTION("a vector") { result.u.set(3, 5, filled(1, 1, result.u.gather()(3, 5) + 1e-9)); }
  SECTION("orthonormal vectors in the wrong order, with no others to compare") {
    std::swap(result.values[3], result.values[4]);
    result.u = {};
  }
  SECTION("a NaN") { result.v.set(0, 0, filled(1, 1, std::nan(""))); }
  CHECK(!passes());
}
