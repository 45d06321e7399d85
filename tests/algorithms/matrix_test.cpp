// Layouts, DistMatrix and products.
#include "dense.hpp"
#include "tram/algorithms/multiply.hpp"

using namespace tram;
using namespace tram::test;

TEST_CASE("an axis and its slices deal out each index once, in order") {
  Dice dice(1);
  for (int round = 0; round < 200; ++round) {
    const Axis whole{dice.between(0, 60), dice.between(1, 9), dice.between(1, 7)};
    const Index first = dice.between(0, static_cast<int>(whole.size));
    const Axis axis = whole.slice({first, whole.size});
    std::vector<Index> kept(axis.parts);
    for (Index i = 0; i < axis.size; ++i) {
      const int owner = static_cast<int>((first + i) / whole.tile % whole.parts);
      REQUIRE(axis.owner(i) == owner);
      REQUIRE(axis.before(owner, i) == kept[owner]);
      REQUIRE(axis.index(owner, kept[owner]++) == i);
    }
    for (int part = 0; part < axis.parts; ++part) REQUIRE(axis.count(part) == kept[part]);
  }
}

TEST_CASE("the scattered layout of A is the blocked layout of A permuted by (4.2), and so for products") {
  const int s = GENERATE(1, 2, 3, 4);
  const auto permuted = [s](const Matrix<double>& a) {
    const std::vector<Index> rows = scatter_permutation(a.rows(), s), columns = scatter_permutation(a.columns(), s);
    Matrix<double> b(a.rows(), a.columns());
    for (Index j = 0; j < a.columns(); ++j) {
      for (Index i = 0; i < a.rows(); ++i) b(i, j) = a(rows[i], columns[j]);
    }
    return b;
  };
  Dice dice(2);
  const Matrix<double> a = dice.matrix<double>(3 * s, 5 * s), b = dice.matrix<double>(5 * s, 2 * s);
  const Layout scattered = Layout::scattered(Grid(s, s)), blocked = Layout::blocked(Grid(s, s));
  const auto held = [s](const Matrix<double>& x, const Layout& layout) {
    const Axis rows = layout.row_axis(x.rows()), columns = layout.column_axis(x.columns());
    std::vector<double> elements;
    for (int p = 0; p < s * s; ++p) {
      for (Index j = 0; j < columns.count(p % s); ++j) {
        for (Index i = 0; i < rows.count(p / s); ++i)
          elements.push_back(x(rows.index(p / s, i), columns.index(p % s, j)));
      }
    }
    return elements;
  };
  CHECK(held(a, scattered) == held(permuted(a), blocked));

  Machine machine({.threads = 2});
  const auto cannon = [&](const Matrix<double>& x, const Matrix<double>& y, const Layout& layout) {
    return multiply<double>({machine, x, layout}, {machine, y, layout}, {MultiplyMethod::cannon}).matrix.gather();
  };
  CHECK(held(cannon(a, b, scattered), scattered) == held(cannon(permuted(a), permuted(b), blocked), blocked));
}

TEST_CASE("a wrapped layout refuses a grid of the wrong shape, and defaults use every worker") {
  const Machine machine({.threads = 3});
  CHECK_THAT(failure_of([&] {
               choose_layout(machine, 9, 9, {LayoutKind::column_wrapped, 2, 3});
             }),
             contains("input: the column-wrapped layout needs a 1xP grid, not 2x3"));
  CHECK(choose_layout(machine, 9, 9, {LayoutKind::row_wrapped}) == Layout::row_wrapped(3));
  CHECK(choose_layout(machine, 900, 900).grid() == Grid(1, 3));
}

TEMPLATE_TEST_CASE("a matrix survives any redistribution, transposition and change of a block", "", double, Complex) {
  using T = TestType;
  Dice dice(3);
  for (int round = 0; round < 6; ++round) {
    Machine machine(dice.machine());
    for (int trial = 0; trial < 8; ++trial) {
      const Layout from = dice.layout(), to = dice.layout();
      const int m = dice.between(0, 40), n = dice.between(0, 40);
      CAPTURE(describe(from), describe(to), m, n);
      Matrix<T> a = dice.matrix<T>(m, n);
      DistMatrix<T> moved = DistMatrix<T>(machine, a, from).redistribute(to);
      REQUIRE(moved.gather() == a);
      REQUIRE(transpose(moved).gather() == turn(Op::transpose, a));
      REQUIRE(adjoint(moved).gather() == turn(Op::adjoint, a));
      REQUIRE_THAT(norm(moved, Norm::one), Catch::Matchers::WithinRel(norm_one(a), 1e-13));
      REQUIRE_THAT(norm(moved, Norm::infinity), Catch::Matchers::WithinRel(norm_one(turn(Op::adjoint, a)), 1e-13));

      const Matrix<T> block = dice.matrix<T>(m / 2, n / 2);
      moved.set(m / 3, n / 4, block);
      copy<T>(block, a({m / 3, m / 3 + m / 2}, {n / 4, n / 4 + n / 2}));
      REQUIRE(moved.gather() == a);
    }
  }
}

TEST_CASE("a generated matrix is the same in every layout, also when it travels in pieces") {
  Machine machine({.threads = 2});
  const Generator generator{Generator::Kind::random_symmetric, 1100, 1100, 7};
  Matrix<double> wanted(1100, 1100);
  generator.fill(0, 0, wanted.view());
  const DistMatrix<double> a(machine, generator, Layout::block_cyclic(Grid(1, 2), 7, 30));
  CHECK(transpose(a).gather() == wanted);
  CHECK(a.redistribute(Layout::scattered(Grid(3, 2))).gather() == wanted);
}

TEST_CASE("a matrix too large for memory is refused at once") {
  Machine machine({.threads = 1});
  CHECK_THAT(failure_of([&] { const DistMatrix<double> a(machine, 9'000'000, 9'000'000, Layout()); }),
             contains("input: a 9000000x9000000 matrix needs 648 TB of memory"));
}

TEMPLATE_TEST_CASE("SUMMA and Cannon multiply any shapes in any layouts", "", double, Complex) {
  using T = TestType;
  Dice dice(4);
  for (int round = 0; round < 6; ++round) {
    Machine machine(dice.machine());
    for (int trial = 0; trial < 10; ++trial) {
      const auto method = static_cast<MultiplyMethod>(trial % 2);
      const int side = dice.between(1, 4);
      const Layout layout = method == MultiplyMethod::cannon ? dice.layout(Grid(side, side)) : dice.layout();
      const Index m = dice.between(1, 45), k = dice.between(0, 45), n = dice.between(1, 45);
      const MultiplyOptions options{method, dice.op(), dice.op(), dice.between(0, 12)};
      CAPTURE(describe(layout), method, m, k, n, options.op_a, options.op_b, options.block);
      const Matrix<T> a = dice.matrix<T>(options.op_a, m, k), b = dice.matrix<T>(options.op_b, k, n);
      const Product<T> c = multiply<T>({machine, a, layout}, {machine, b, dice.layout()}, options);
      REQUIRE(ratio(c.matrix.gather(), product_of(turn(options.op_a, a), turn(options.op_b, b)), k, m) < 30);
      REQUIRE(c.report.residual.value() < 30);
    }
  }
}

TEST_CASE("a product of extreme matrices passes its check, or is refused with the cause") {
  Machine machine({.threads = 2});
  Dice dice(5);
  const auto scaled = [&](int exponent, Index rows = 9) {
    Matrix<double> a = dice.matrix<double>(rows, 9);
    blas::scale_by_power_of_two(exponent, a.view());
    return DistMatrix<double>(machine, a, Layout::scattered(Grid(2, 3)));
  };
  for (const auto& [p, q] :
       {std::pair(1023, -1040), {-1040, 1023}, {510, 510}, {-530, -530}, {-900, -900}, {1020, 0}}) {
    CAPTURE(p, q);
    CHECK(multiply(scaled(p), scaled(q)).report.residual.value() < 30);
  }
  CHECK(failure_of([&] { multiply(scaled(600), scaled(600)); }) == "numerical: the product overflows");
  CHECK_THAT(failure_of([&] { multiply(scaled(0), scaled(2000)); }),
             contains("input: B has a value that is not finite"));
  CHECK_THAT(failure_of([&] { multiply(scaled(0), scaled(0, 5)); }), contains("9 columns, but 5 rows"));
  CHECK_THAT(failure_of([&] { multiply(scaled(0), scaled(0), {MultiplyMethod::cannon}); }), contains("square grid"));
}
