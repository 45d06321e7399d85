// The routes that follow the nodes, and the methods for large grids. Routes may change the traffic, but no bit.
#include <deque>
#include <numbers>

#include "dense.hpp"
#include "eigen/problems.hpp"
#include "tram/toolkit.hpp"

using namespace tram;
using namespace tram::test;

namespace {

MachineOptions nodes_of(int processors, int threads, std::uint64_t seed = 0) {
  return {.simulation = Simulation{{.processors = processors, .threads = threads}, seed}};
}

/// One node, a node for each processor, nodes of several, and a map that interleaves the nodes.
std::vector<MachineOptions> machines() {
  MachineOptions interleaved = nodes_of(10, 2, 3);
  interleaved.map = Map::cyclic();
  return {{.threads = 2}, nodes_of(32, 1, 1), nodes_of(18, 3, 2), interleaved};
}

bool long_sums_agree(const Processor& self, Part<const double> /*where*/) {
  Matrix<double> terms = Dice(self.all.rank()).matrix<double>(97, 101);
  Matrix<double> onto = terms;
  const Matrix<double> wanted = all_reduce(self.all, terms, Sum{});
  sum_over(self.all, terms.view());
  sum_onto(self.all, self.all.size() - 1, onto.view());
  return all_reduce(self.all, terms == wanted && (self.all.rank() + 1 < self.all.size() || onto == wanted),
                    std::logical_and{});
}

bool all_get_the_whole(const Processor& self, Part<const double> a, const Matrix<double>& wanted) {
  const OwnedPart<double> spread =
      redistribute(self, a, self.over_all(a.rows.size, 5), LocalAxis::whole(a.columns.size));
  return all_reduce(self.all, replicate(self, a).release() == wanted && replicate(self, spread).release() == wanted,
                    std::logical_and{});
}

void share_block(const Processor& self, Part<const double> a, int way) {
  if (way == 0) (void)replicate(self, a);
  if (way > 0) broadcast(self.all, 5, freeze(Matrix<double>(a.rows.size, a.columns.size)), static_cast<Route>(way - 1));
}

/// Runs the work on each machine, requires the same bits from all, and returns them.
template <class Work>
auto on_every_machine(Work work) {
  std::deque<decltype(work(std::declval<Machine&>()))> results;
  for (const MachineOptions& options : machines()) {
    Machine machine(options);
    results.push_back(work(machine));
    CHECK((results.back() == results.front()));
  }
  return results.front();
}

}  // namespace

TEST_CASE("a long sum has the bits of the binomial tree, in a group of any size") {
  const int size = GENERATE(range(1, 15), 22, 32);
  Machine machine(nodes_of(size, 1, size));
  CHECK(on_grid<long_sums_agree>(DistMatrix<double>(machine, 1, 1, Layout::column_wrapped(size))));
}

TEST_CASE("a block reaches everyone by every route") {
  const Index rows = GENERATE(7, 400);
  const Index tile = GENERATE(3, 200, 400);
  const Matrix<double> a = Dice(1).matrix<double>(rows, 200);
  CHECK(on_every_machine([&](Machine& machine) {
    return on_grid<all_get_the_whole>(DistMatrix<double>(machine, a, Layout::block_cyclic(Grid(4, 6), tile)), a);
  }));
}

TEST_CASE("a block crosses to each node once") {
  Machine machine(nodes_of(32, 8));
  const DistMatrix<double> a(machine, 300, 300, Layout::block_cyclic(Grid(4, 8), 50));
  on_grid<share_block>(a, GENERATE(0, 1, 2, 3));
  CHECK(machine.traffic().remote_bytes >= 3 * 8 * 300 * 300);
  CHECK(machine.traffic().remote_bytes < 3.01 * 8 * 300 * 300);
}

TEST_CASE("the default map makes four nodes a square of patches") {
  const std::vector<int> workers = Machine(nodes_of(32, 8)).assign(Grid(4, 8));
  for (int p = 0; p < 32; ++p) CHECK(workers[p] / 8 == 2 * (p % 8 / 4) + p / 16);
}

TEMPLATE_TEST_CASE("tournament pivoting factors any matrix, and is a checked solve's default on several rows", "",
                   double, Complex) {
  using T = TestType;
  Dice dice(5);
  for (int round = 0; round < 12; ++round) {
    const Index m = dice.between(1, 90);
    const Index n = round % 2 == 0 ? m : dice.between(1, 90);
    Matrix<T> a = dice.matrix<T>(m, n);
    if (round % 3 == 2) blas::fill<T>(0, a.view().column_range({n / 2, n / 2 + 1}));
    const Layout layout = dice.layout(Grid(dice.between(2, 7), dice.between(1, 3)));
    CAPTURE(round, m, n, describe(layout));
    const auto [l, u, rows] = on_every_machine([&](Machine& machine) {
      const Lu<T> factors = lu(DistMatrix<T>(machine, a, layout), {.block = 8, .pivoting = Pivoting::tournament});
      CHECK(factors.report().pivoting == "tournament");
      return std::tuple(factors.lower().gather(), factors.upper().gather(), factors.permutation());
    });
    CHECK(ratio(product_of(l, u), take_rows<T>(a, rows), n, norm_one(a) + 1) < 30);
    CHECK(blas::max_abs(l) < 8);
  }
  Machine machine({.threads = 1});
  const auto pivoting_on = [&](const Grid& grid, Index block, bool check = true) {
    const auto random = [&](Index n) {
      return DistMatrix<T>(machine, {Generator::Kind::random, 40, n}, Layout::block_cyclic(grid, 8));
    };
    CHECK(lu(random(40)).report().pivoting == "partial");
    return solve(random(40), random(1), {.block = block, .check = check}).report.pivoting;
  };
  CHECK(pivoting_on({2, 2}, 0) == "tournament");
  CHECK(pivoting_on({2, 2}, 0, false) == "partial");
  CHECK(pivoting_on({2, 2}, 1) == "partial");
  CHECK(pivoting_on({1, 4}, 0) == "partial");
}

TEST_CASE("a panel's messages do not grow with its width") {
  const auto messages = [](Index width, bool orthogonal) {
    Machine machine(nodes_of(8, 1));
    DistMatrix<double> a(machine, {Generator::Kind::random, 1024, width}, Layout::block_cyclic(Grid(8, 1), 64));
    if (orthogonal) (void)qr(a.clone(), {.method = QrMethod::householder, .block = 64, .check = false});
    if (!orthogonal) (void)lu(std::move(a), {.block = 64, .check = false, .pivoting = Pivoting::tournament});
    return machine.traffic().messages;
  };
  for (const bool orthogonal : {false, true}) CHECK(messages(64, orthogonal) == messages(8, orthogonal));
}

TEST_CASE("panels by a tree give an orthonormal Q at any rank, where processors have fewer rows than columns") {
  Dice dice(6);
  std::vector<Matrix<double>> matrices = dice.degenerate();
  matrices.push_back(dice.matrix<double>(70, 45));
  for (const Matrix<double>& a : matrices) {
    const Layout layout = dice.layout(Grid(dice.between(2, 9), dice.between(1, 2)));
    const auto [q, r] = on_every_machine([&](Machine& machine) {
      const Qr<double> factors =
          qr(DistMatrix<double>(machine, a, layout), {.method = QrMethod::householder, .block = 12});
      return std::pair(factors.q().gather(), factors.r().gather());
    });
    Matrix<double> identity(q.columns(), q.columns());
    set_identity(Part<double>::whole(identity.view()));
    CHECK(ratio(product_of(q, r), a, a.rows(), norm_one(a)) < 30);
    CHECK(ratio(product_of(turn(Op::adjoint, q), q), identity, a.rows(), 1) < 30);
  }
}

TEMPLATE_TEST_CASE("two stages find the eigensystem, whatever the order and the band", "", double, Complex) {
  using T = TestType;
  Dice dice(7);
  Machine machine({.threads = 2});
  for (const auto& [n, band] : {std::pair(9, 4), {33, 16}, {65, 8}, {98, 32}, {131, 5}, {330, 128}}) {
    require_solved(machine, random_hermitian<T>(n), dice.layout(Grid(dice.between(4, 5), dice.between(4, 5))),
                   {.block = band});
  }
  // On one row of processors, the vectors are turned in place, in whole strips and a part of one.
  require_solved(machine, random_hermitian<T>(150), Layout::block_cyclic(Grid(1, 16), 70), {.block = 12});
  const Layout layout = Layout::block_cyclic(Grid(4, 4), 16);
  require_solved(machine, with_spectrum<T>(tabulate(150, [](double i) { return std::floor(i / 50); })), layout);
  require_solved(machine, Matrix<T>(80, 80), layout);
}

TEST_CASE("a large matrix takes two stages on a small grid, and its vectors are transformed half at a time") {
  constexpr Index n = 2560;
  constexpr Index count = 1030;
  Machine machine({.threads = 2});
  // The second difference, with its rows and columns shuffled so that it is not tridiagonal already.
  Matrix<double> a(n, n);
  const auto place = [](Index i) { return i * 1237 % n; };
  for (Index i = 0; i < n; ++i) {
    a(place(i), place(i)) = 2;
    if (i > 0) a(place(i), place(i - 1)) = a(place(i - 1), place(i)) = -1;
  }
  const auto result = eig(DistMatrix<double>(machine, a, Layout::block_cyclic(Grid(2, 1), 64)), {.lowest = count});
  const Matrix<double> v = result.vectors.gather();
  double value_error = 0;
  double vector_error = 0;
  for (Index k = 0; k < count; ++k) {
    const double angle = std::numbers::pi * static_cast<double>(k + 1) / (n + 1);
    value_error = std::max(value_error, std::abs(result.values[k] - (2 - 2 * std::cos(angle))));
    const double scale = std::copysign(std::sqrt(2.0 / (n + 1)), v(0, k));
    for (Index i = 0; i < n; ++i)
      vector_error =
          std::max(vector_error, std::abs(v(place(i), k) - scale * std::sin(angle * static_cast<double>(i + 1))));
  }
  CHECK(value_error < 1e-13);
  CHECK(vector_error < 1e-9);  // The least gap is 4e-6.
}

TEST_CASE("the eigensolver and the SVD have the same bits on every machine, on a large grid") {
  const Layout layout = Layout::block_cyclic(Grid(4, 4), 16);
  // Three processors chase the bulges.
  on_every_machine([&](Machine& machine) {
    return eig(DistMatrix<double>(machine, {Generator::Kind::random_symmetric, 600, 600}, layout), {.block = 128})
        .vectors.gather();
  });
  on_every_machine([&](Machine& machine) {
    return svd(DistMatrix<double>(machine, {Generator::Kind::random, 120, 100}, layout)).u.gather();
  });
}
