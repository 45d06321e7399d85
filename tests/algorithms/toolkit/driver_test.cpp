// The toolkit from the driver, and in one process.
#include <numeric>

#include "algorithms/dense.hpp"
#include "tram/toolkit.hpp"

using namespace tram;
using namespace tram::test;
using Catch::Matchers::WithinAbs;

namespace {

template <Scalar T>
T look_up(Index i, Index j, const Matrix<T>& table) {
  return table(i, j);
}

template <Scalar T>
void write_to(const Processor& /*self*/, Part<const T> /*first*/, Part<T> /*second*/) {}

template <Scalar T, class Formula>
Matrix<T> tabulate(Index rows, Index columns, Formula formula) {
  Matrix<T> a(rows, columns);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i < rows; ++i) a(i, j) = formula(i, j);
  }
  return a;
}

template <Scalar T>
Matrix<T> scaled_columns(const Matrix<T>& a, const std::vector<double>& factors) {
  return tabulate<T>(a.rows(), a.columns(), [&](Index i, Index j) { return a(i, j) * factors[j]; });
}

template <Scalar T>
T times(T x, double factor) {
  return factor * x;
}
template <Scalar T>
T zero_above_diagonal(Index i, Index j, T x) {
  return i < j ? 0 : x;
}
template <Scalar T>
T minus(T x, T y) {
  return x - y;
}

}  // namespace

TEMPLATE_TEST_CASE("whole matrices are filled, mapped, summed and cut, across layouts and grids", "", double, Complex) {
  using T = TestType;
  Machine machine({.threads = 1, .nodes = 2});
  Dice dice(1);
  for (int round = 0; round < 12; ++round) {
    const Index m = dice.between(1, 90), n = dice.between(1, 40);
    CAPTURE(round, m, n);
    const Matrix<T> a = dice.matrix<T>(m, n), b = dice.matrix<T>(m, n);
    DistMatrix<T> x = fill<look_up<T>>(machine, dice.layout(round < 2 ? Grid(8, 8) : dice.layout().grid()), m, n, a);
    const DistMatrix<T> y(machine, b, dice.layout());
    REQUIRE(x.gather() == a);

    const Range i{m / 3, m}, j{0, n / 2};
    CHECK(submatrix(x, i, j).gather() == Matrix<T>(a(i, j)));
    const std::vector<T> found = diagonal(x);
    REQUIRE(std::ssize(found) == std::min(m, n));
    for (Index k = 0; k < std::min(m, n); ++k) CHECK(found[k] == a(k, k));

    for (const bool by_rows : {false, true}) {
      const Matrix<T> columns = turn(by_rows ? Op::transpose : Op::none, a);
      const auto norms = [&](Norm which) { return by_rows ? row_norms(x, which) : column_norms(x, which); };
      const std::vector<T> sums = by_rows ? row_sums(x) : column_sums(x);
      const auto ones = norms(Norm::one), twos = norms(Norm::frobenius), largest = norms(Norm::max);
      for (Index k = 0; k < columns.columns(); ++k) {
        const Matrix<T> column(columns.view().column_range({k, k + 1}));
        CHECK(std::abs(sums.at(k) - std::reduce(column.data(), column.data() + column.size())) < 1e-13);
        CHECK_THAT(ones.at(k), WithinAbs(norm_one(column), 1e-13));
        CHECK_THAT(twos.at(k), WithinAbs(blas::frobenius(column), 1e-13));
        CHECK(largest.at(k) == blas::max_abs(column));
      }
    }

    transform<times<T>>(x, 4.0);
    scale(0.5, x);
    combine<minus<T>>(x, y);
    transform_at<zero_above_diagonal<T>>(x);
    add(2, y, x);
    add_to_diagonal(3, x);
    Matrix<T> wanted = tabulate<T>(m, n, [&](Index r, Index c) {
      return (r < c ? T{0} : 2.0 * a(r, c) - b(r, c)) + 2.0 * b(r, c) + (r == c ? 3.0 : 0.0);
    });
    copy_block(y, i, j, x, 0, n - j.size());
    copy<T>(b(i, j), wanted({0, i.size()}, {n - j.size(), n}));
    CHECK(x.gather() == wanted);
  }
}

TEST_CASE("a row's norm neither overflows nor hides a NaN") {
  Machine machine({.threads = 2});
  const std::array<double, 4> elements{3e200, std::nan(""), 4e200, 1};
  const DistMatrix<double> a(machine, View(elements.data(), 2, 2), Layout::scattered(Grid(1, 2)));
  CHECK_THAT(row_norms(a)[0], Catch::Matchers::WithinRel(5e200, 1e-15));
  for (const Norm which : {Norm::one, Norm::frobenius, Norm::max}) CHECK(std::isnan(row_norms(a, which)[1]));
}

TEST_CASE("operands that do not fit are refused, and only writing forgets a matrix's origin") {
  Machine machine({.threads = 2});
  DistMatrix<double> a(machine, {Generator::Kind::random, 5, 5, 1}, Layout::scattered(Grid(1, 2)));
  DistMatrix<double> b = a.clone();
  DistMatrix<double> elsewhere(machine, 5, 4, Layout::scattered(Grid(2, 1)));
  on_grid<write_to<double>>(a, b);
  CHECK(a.origin());
  CHECK(!b.origin());
  CHECK_THAT(failure_of([&] { on_grid<write_to<double>>(a, elsewhere); }),
             contains("must be on the grid of the first"));
  CHECK_THAT(failure_of([&] { add(1, a, elsewhere); }), contains("input: a 5x5 matrix and a 5x4 one"));
  CHECK_THAT(failure_of([&] { gemm(1, Op::none, a, Op::none, b, 0, b); }), contains("cannot also be an operand"));
  CHECK_THAT(failure_of([&] { submatrix(a, {2, 6}, {0, 1}); }), contains("input: the indices from 2 up to 6"));
  CHECK_THAT(failure_of([&] { scale(2, *std::make_unique<DistMatrix<double>>()); }), contains("holds no matrix"));
}

TEMPLATE_TEST_CASE("LAPACK's factorizations rebuild their matrix", "", double, Complex) {
  using T = TestType;
  Dice dice(2);
  for (const auto& [m, n] : {std::pair(1, 1), std::pair(30, 30), std::pair(41, 17)}) {
    const Matrix<T> a = dice.matrix<T>(m, n);
    const auto passes = [&, m = m](const Matrix<T>& found, const Matrix<T>& wanted) {
      return ratio(found, wanted, m, norm_one(wanted)) < 30;
    };
    Matrix<T> work = a;
    const std::vector<Index> source = blas::getrf(work.view());
    const Matrix<T> u = triangle_of(Uplo::upper, Diagonal::stored, Matrix<T>(work({0, n}, {0, n})));
    CHECK(passes(product_of(triangle_of(Uplo::lower, Diagonal::unit, work), u), take_rows<T>(a, source)));

    work = a;
    const Matrix<T> r = blas::orthonormalize(work.view());
    CHECK(passes(product_of(work, r), a));
    const Matrix<T> gram = product_of(turn(Op::adjoint, a), a);
    CHECK(passes(product_of(turn(Op::adjoint, r), r), gram));

    work = a;
    const auto triplets = blas::gesvd(work.view());
    CHECK(passes(product_of(scaled_columns(triplets.u, triplets.values), triplets.vh), a));

    work = gram;
    const std::vector<double> values = blas::heev(work.view());
    CHECK(passes(product_of(scaled_columns(work, values), turn(Op::adjoint, work)), gram));
  }
}

TEST_CASE("a frame counts everything but the check") {
  Machine machine({.simulation = Simulation{{.processors = 1, .rate = 1}}});
  Frame frame("mine", true);
  charge(1);
  frame.for_check([] { charge(100); });
  for (const double residual : {3.0, 2.0}) frame.check("it", 4, [&] { return charge(100), residual; });
  charge(2);
  const Report report = frame.finish();
  CHECK_THAT(report.seconds, WithinAbs(3, 1e-6));
  CHECK(report.residual == 3);
  CHECK_THAT(failure_of([&] { frame.check("it", 4, [] { return std::nan(""); }); }),
             contains("numerical: the check of it"));
  Frame unchecked("mine", false);
  unchecked.check("it", 4, [] { return 5.0; });
  CHECK(!unchecked.finish().residual);
}

TEST_CASE("without a check, every solver's seconds are the whole of its call") {
  Machine machine({.simulation = Simulation{{.processors = 4}}});
  Matrix<double> elements(60, 60);
  Generator{Generator::Kind::random_spd, 60, 60, 1}.fill(0, 0, elements.view());
  const DistMatrix<double> b(machine, elements.view().column_range({0, 2}));
  const auto unreported = [&](auto solver) {
    DistMatrix<double> a(machine, elements);
    const Time start = now();
    const double reported = solver(std::move(a));
    return 1 - reported / std::chrono::duration<double>(now() - start).count();
  };
  const auto little = WithinAbs(0, 0.01);
  CHECK_THAT(unreported([&](auto a) { return solve(std::move(a), b, {.check = false}).report.seconds; }), little);
  CHECK_THAT(unreported([&](auto a) { return lu(std::move(a), {.check = false}).report().seconds; }), little);
  CHECK_THAT(unreported([&](auto a) { return cholesky(std::move(a), {.check = false}).report().seconds; }), little);
  CHECK_THAT(unreported([&](auto a) { return qr(std::move(a), {.check = false}).report().seconds; }), little);
  CHECK_THAT(unreported([&](auto a) { return lstsq(std::move(a), b, {.check = false}).report.seconds; }), little);
  CHECK_THAT(unreported([&](auto a) { return eig(std::move(a), {.check = false}).report.seconds; }), little);
  CHECK_THAT(unreported([&](auto a) { return svd(std::move(a), {.check = false}).report.seconds; }), little);
  CHECK_THAT(unreported([&](auto a) { return multiply(a, a, {.check = false}).report.seconds; }), little);
}
