// QR factorizations, by LAPACK's test ratios.
#include "tram/algorithms/qr.hpp"

#include "dense.hpp"

using namespace tram;
using namespace tram::test;

namespace {

constexpr QrMethod every_method[] = {QrMethod::householder, QrMethod::tsqr, QrMethod::givens, QrMethod::fast_givens};

template <Scalar T>
Matrix<T> times_power_of_two(Matrix<T> a, int exponent) {
  blas::scale_by_power_of_two(exponent, a.view());
  return a;
}

/// Factors 2^exponent A, and requires a thin QR of it.
template <Scalar T>
Qr<T> require_factors(Machine& machine, const Matrix<T>& a, const Layout& layout, const QrOptions& options,
                      int exponent = 0) {
  const Index m = a.rows(), n = a.columns(), k = std::min(m, n);
  CAPTURE(describe(layout), m, n, to_string(options.method), options.block, exponent);
  Qr<T> factors = qr<T>({machine, times_power_of_two(a, exponent), layout}, options);
  const Matrix<T> q = factors.q().gather(), r = times_power_of_two(factors.r().gather(), -exponent);
  REQUIRE((q.rows() == m && q.columns() == k && r.rows() == k && r.columns() == n));
  REQUIRE(r == triangle_of(Uplo::upper, Diagonal::stored, r));
  Matrix<T> permuted(m, n), identity(k, k);
  for (Index i = 0; i < a.size(); ++i) permuted(i % m, i / m) = a(i % m, factors.permutation().at(i / m));
  for (Index i = 0; i < k; ++i) identity(i, i) = 1;
  REQUIRE(ratio(product_of(q, r), permuted, std::max(m, n), norm_one(a)) < 30);
  REQUIRE(ratio(product_of(turn(Op::adjoint, q), q), identity, m, 1) < 30);
  REQUIRE(factors.report().residual.value() < 30);
  return factors;
}

}  // namespace

TEMPLATE_TEST_CASE("A = QR for any shape, layout, block, map and method", "", double, Complex) {
  using T = TestType;
  Dice dice(1);
  for (int round = 0; round < 6; ++round) {
    Machine machine(dice.machine());
    for (int trial = 0; trial < 12; ++trial) {
      const QrMethod method = every_method[trial % (std::same_as<T, double> ? 4 : 2)];
      const Matrix<T> a = dice.matrix<T>(dice.between(1, 90), dice.between(1, 50));
      const Qr<T> factors =
          require_factors(machine, a, dice.layout(), {method, round < 2 ? round : dice.between(2, 40)});

      const Matrix<T> q = factors.q().gather(), b = dice.matrix<T>(q.rows(), 3), c = dice.matrix<T>(q.columns(), 2);
      REQUIRE(ratio(factors.apply(Op::adjoint, {machine, b, dice.layout()}).gather(),
                    product_of(turn(Op::adjoint, q), b), a.rows(), norm_one(b)) < 30);
      REQUIRE(ratio(factors.apply(Op::none, {machine, c, dice.layout()}).gather(), product_of(q, c), a.rows(),
                    norm_one(c)) < 30);
    }
  }
}

TEST_CASE("every method factors degenerate matrices, and those near overflow and underflow") {
  Dice dice(2);
  Machine machine({.threads = 2});
  const Layout layout = Layout::block_cyclic(Grid(4, 2), 3);
  for (const QrMethod method : every_method) {
    for (const Matrix<double>& a : dice.degenerate()) {
      for (const int exponent : {0, 1019, -1000}) require_factors(machine, a, layout, {method}, exponent);
    }
  }
}

TEST_CASE("the number of rows in a Givens array's message changes no bit") {
  Dice dice(9);
  Machine machine({.threads = 2});
  const Layout layout = Layout::block_cyclic(Grid(2, 2), 3);
  for (const QrMethod method : {QrMethod::givens, QrMethod::fast_givens}) {
    for (const auto& [m, n] : {std::pair{1, 1}, {1, 5}, {4, 9}, {7, 7}, {90, 11}}) {
      const Matrix<double> a = dice.matrix<double>(m, n);
      const auto factors = [&](Index block) {
        const auto found = qr(DistMatrix<double>(machine, a, layout), {.method = method, .block = block});
        return std::pair(found.q().gather(), found.r().gather());
      };
      CHECK((factors(1) == factors(4)));
    }
  }
}

TEST_CASE("fast Givens survives a long stream of growing rows") {
  Dice dice(3);
  Machine machine({.threads = 1});
  Matrix<double> a = dice.matrix<double>(3000, 3);
  for (Index i = 0; i < a.size(); ++i) a.data()[i] *= std::pow(1.2, static_cast<double>(i % 3000) - 3000);
  require_factors(machine, a, Layout::row_wrapped(2), {QrMethod::fast_givens});
}

TEMPLATE_TEST_CASE("pivoting leaves no column larger than the diagonal element above it", "", double, Complex) {
  using T = TestType;
  Dice dice(4);
  for (int trial = 0; trial < 8; ++trial) {
    Machine machine(dice.machine());
    Matrix<T> a = dice.matrix<T>(dice.between(1, 220), dice.between(1, 220));
    for (Index j = 0; j < a.columns() && trial % 2 == 1; ++j) {
      blas::scale_by_power_of_two(-dice.between(0, 60), a.view().column_range({j, j + 1}));
    }
    const Matrix<T> r = require_factors(machine, a, dice.layout(), {.pivot = true}).r().gather();
    double worst = 0;
    for (Index j = 0; j < r.columns(); ++j) {
      double rest = 0;
      for (Index i = std::min(j, r.rows() - 1); i >= 0; --i) {
        rest = std::hypot(rest, std::abs(r(i, j)));
        worst = larger(worst, rest / std::abs(r(i, i)));
      }
    }
    REQUIRE(worst < 1 + 1e-6);
  }
}

TEST_CASE("a tall, narrow matrix takes TSQR unless a method is named") {
  Dice dice(5);
  Machine machine({.threads = 2});
  CHECK(qr<double>({machine, dice.matrix<double>(2000, 5)}).report().method == "tsqr");
  CHECK(qr<double>({machine, dice.matrix<double>(50, 40)}).report().method == "householder");
}

TEST_CASE("R has the same bits on any machine and map") {
  const Matrix<double> a = Dice(6).matrix<double>(70, 21);
  for (const QrMethod method : every_method) {
    const auto factor = [&](const MachineOptions& options) {
      Machine machine(options);
      return qr<double>({machine, a, Layout::block_cyclic(Grid(3, 2), 4)}, {method}).r().gather();
    };
    const Matrix<double> wanted = factor({.threads = 1});
    CHECK(factor({.threads = 3, .map = Map::cyclic()}) == wanted);
  }
}

TEST_CASE("QR says what it cannot do, and what can") {
  Dice dice(7);
  Machine machine({.threads = 1});
  const auto refusal = [&]<Scalar T>(const Matrix<T>& a, const QrOptions& options) {
    return failure_of([&] { (void)qr<T>({machine, a}, options).q(); });
  };
  const Matrix<double> a = dice.matrix<double>(4, 3);
  CHECK_THAT(refusal(dice.matrix<Complex>(4, 3), {QrMethod::givens}), contains("input: ") && contains("householder"));
  CHECK_THAT(refusal(dice.matrix<double>(800, 800), {QrMethod::givens}),
             contains("input: ") && contains("householder"));
  CHECK_THAT(refusal(a, {.method = QrMethod::tsqr, .pivot = true}), contains("input: ") && contains("householder"));
  CHECK_THAT(refusal(a, {.method = QrMethod::givens, .keep_q = false}), contains("input: "));
  Matrix<double> bad = a;
  bad(2, 1) = std::nan("");
  CHECK_THAT(refusal(bad, {}), contains("input: ") && contains("finite"));
  for (Index i = 0; i < 4; ++i) bad(i, 0) = bad(i, 1) = 1.7e308;
  CHECK_THAT(failure_of([&] { (void)qr<double>({machine, bad}).r(); }), contains("overflow"));
}
