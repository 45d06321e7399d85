// The default method, at sizes where the preconditioner and several blocks are at work.
#include <cmath>

#include "reference.hpp"
#include "support/test.hpp"

using namespace tram;
using namespace tram::test;

namespace {

/// Both A and Aᴴ, so that graded columns are tried as graded rows too.
template <Scalar T>
void check_relative_accuracy(Machine& machine, const Matrix<T>& a) {
  const std::vector<double> exact = accurate_values(a);
  for (const Matrix<T>& input : {a, adjoint_of(a)}) {
    const Svd<T> result = decompose(machine, input);
    CHECK(worst_relative_error(result.values, exact) < 1e-12);
    CHECK(result.sweeps <= 5);
    check_decomposition(input, result);
  }
}

/// Equal runs of scales, each so many decades below the one before.
std::vector<double> stairs(Index count, Index steps, double decades) {
  std::vector<double> scales(count);
  for (Index j = 0; j < count; ++j) scales[j] = std::pow(10, -decades * static_cast<double>(j % steps));
  return scales;
}

Matrix<double> with_values(Index rows, const std::vector<double>& values) {
  const Index n = std::ssize(values);
  return times(scaled_columns(orthonormal(rows, n, 2), values), Op::adjoint, orthonormal(n, n, 3));
}

}  // namespace

TEST_CASE("every singular value of a graded matrix agrees with dgejsv") {
  Machine machine({.threads = 1});
  const double decades = GENERATE(8, 20, 250);
  CAPTURE(decades);
  check_relative_accuracy(machine, scaled_columns(well_conditioned(300, 300), grading(300, decades)));
}

// The eigenvectors of the whole Gram matrix would put 1e-16 of the large columns into the small ones.
TEST_CASE("columns far below a gap keep their singular values") {
  Machine machine({.threads = 1});
  const auto [steps, decades] = GENERATE(table<int, double>({{2, 40}, {2, 9}, {6, 7}}));
  CAPTURE(steps, decades);
  check_relative_accuracy(machine, scaled_columns(well_conditioned(300, 300), stairs(300, steps, decades)));
  check_relative_accuracy(machine, scaled_columns(orthonormal(200, 200, 4), stairs(200, steps, decades)));
}

TEST_CASE("a tall matrix keeps its small values, whether its rows or its columns are graded") {
  Machine machine({.threads = 1});
  const Matrix<double> b = random_matrix(450, 120);
  check_relative_accuracy(machine, scaled_columns(b, grading(120, 20)));
  check_relative_accuracy(machine, adjoint_of(scaled_columns(adjoint_of(b), grading(450, 80))));
}

TEST_CASE("a complex graded matrix agrees with zgejsv") {
  Machine machine({.threads = 1});
  check_relative_accuracy(machine, scaled_columns(well_conditioned<Complex>(150, 150), grading(150, 20)));
}

TEST_CASE("values alone are as accurate as values with vectors") {
  Machine machine({.threads = 1});
  const Matrix<double> a = scaled_columns(well_conditioned(160, 160), grading(160, 20));
  const Svd<double> alone = decompose(machine, a, {.u = false, .v = false});
  CHECK(worst_relative_error(alone.values, decompose(machine, a).values) < 1e-14);
  CHECK((!alone.u && !alone.v));
}

TEST_CASE("the preconditioner leaves a random matrix at most two sweeps") {
  Machine machine({.threads = 1});
  const Matrix<double> a = random_matrix(320, 320);
  const Svd<double> result = decompose(machine, a);
  CHECK(result.sweeps <= 2);
  check_decomposition(a, result);
}

TEST_CASE("repeated values are found, with orthonormal vectors") {
  Machine machine({.threads = 1});
  const double split = GENERATE(0.0, 1e-14, 1e-9);
  std::vector<double> values(300);
  for (int j = 0; j < 300; ++j) values[j] = (j < 100 ? 5 : j < 290 ? 1 : 0.01) * (1 - split * j);
  const Matrix<double> a = with_values(310, values);
  const Svd<double> result = decompose(machine, a);
  CHECK(worst_relative_error(result.values, values) < 1e-12);
  check_decomposition(a, result);
}

TEST_CASE("a large matrix of low rank reports that rank, in few sweeps") {
  Machine machine({.threads = 1});
  const Index rank = GENERATE(1, 150, 299);
  const Matrix<double> a = times(random_matrix(300, rank, 5), Op::none, random_matrix(rank, 300, 6));
  const Svd<double> result = decompose(machine, a);
  CHECK(result.rank == rank);
  CHECK(result.sweeps <= 4);
  check_decomposition(a, result);
}

TEST_CASE("a graded matrix of low rank keeps the values that it has, by columns and by rows") {
  Machine machine({.threads = 1});
  const auto [rank, decades] = GENERATE(table<Index, double>({{20, 100}, {120, 30}, {190, 12}}));
  CAPTURE(rank, decades);
  const Matrix<double> b = times(random_matrix(240, rank, 5), Op::none, random_matrix(rank, 200, 6));
  const Matrix<double> a = scaled_columns(b, grading(200, decades));
  std::vector<double> exact = accurate_values(a);
  exact.resize(rank);
  for (const Matrix<double>& input : {a, adjoint_of(a)}) {
    Svd<double> result = decompose(machine, input);
    check_decomposition(input, result);
    CHECK(result.values[rank] < 1e-11 * exact.back());
    result.values.resize(rank);
    CHECK(worst_relative_error(result.values, exact) < 1e-10);
  }
}

TEST_CASE("small rows are not taken for rounding error") {
  Machine machine({.threads = 1});
  const Matrix<double> b = well_conditioned(200, 200);
  std::vector<double> scales = grading(200, 40);
  std::ranges::sort(scales, std::greater{});
  // Graded on both sides, its trailing block is far below both its rows and its columns.
  const Matrix<double> a = scaled_columns(adjoint_of(scaled_columns(b, scales)), scales);
  CHECK(worst_relative_error(decompose(machine, a).values, accurate_values(a)) < 1e-10);
}

TEST_CASE("low rank, noise and steep or clustered spectra need no more sweeps than a random matrix") {
  Machine machine({.threads = 1});
  const auto spectrum = GENERATE(values<double (*)(int)>({
      [](int j) { return j < 10 ? 1.0 : 0; },
      [](int j) { return j < 10 ? 1 + j / 8.0 : 1e-9 * (1 + j); },
      [](int j) { return std::pow(0.3, j); },
      [](int j) { return std::pow(0.01, j % 4); },
  }));
  std::vector<double> values(260);
  for (int j = 0; j < 260; ++j) values[j] = spectrum(j);
  const Matrix<double> a = with_values(260, values);
  const Svd<double> result = decompose(machine, a, {.top = GENERATE(0, 40)});
  CHECK(result.sweeps <= 2);
  check_decomposition(a, result);
  std::ranges::sort(values, std::greater{});
  for (std::size_t j = 0; j < result.values.size(); ++j) CHECK(std::abs(result.values[j] - values[j]) < 1e-13);
}

TEST_CASE("zero rows and columns give zero values, and leave the others as they were") {
  Machine machine({.threads = 1});
  const Matrix<double> core = scaled_columns(well_conditioned(200, 150), grading(150, 20));
  Matrix<double> a(300, 300);
  for (Index j = 0; j < 150; ++j) {
    for (Index i = 0; i < 200; ++i) a(i + i / 2, 2 * j) = core(i, j);
  }
  Svd<double> result = decompose(machine, a);
  check_decomposition(a, result);
  CHECK(result.values[150] == 0);
  result.values.resize(150);
  CHECK(worst_relative_error(result.values, accurate_values(core)) < 1e-12);
}

TEST_CASE("the condition number is that of the values that the matrix was made from") {
  Machine machine({.threads = 1});
  const Matrix<double> a = with_values(300, grading(300, 12));
  const Svd<double> result = decompose(machine, a);
  CHECK_THAT(result.condition, Catch::Matchers::WithinRel(1e12, 1e-3));
  CHECK(result.rank == 300);
  check_decomposition(a, result);
}
