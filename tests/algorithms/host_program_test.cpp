// What the algorithms may assume of the program round them, and what they leave to it.
#include "dense.hpp"
#include "local/native.hpp"
#include "tram/algorithms/eigen.hpp"
#include "tram/algorithms/solve.hpp"
#include "tram/netconfig/network.hpp"

using namespace tram;
using namespace tram::test;

namespace {

void add_one_to_each(const Site& site, const Tiles<double>& tiles) {
  const View<double> mine = tiles.local(site);
  for (Index j = 0; j < mine.columns(); ++j) {
    for (Index i = 0; i < mine.rows(); ++i) mine(i, j) += static_cast<double>(i == j) + static_cast<double>(i > j);
  }
}

DistMatrix<double> generated(Machine& machine, Generator::Kind kind, Index n) {
  DistMatrix<double> a(machine, {kind, n, n, 1});
  Network net(machine, a.layout().grid());
  net.place_all<add_one_to_each>(a.tiles());
  net.wait();
  return a;
}

}  // namespace

TEST_CASE("a generated matrix that was written through tiles() is taken as it now is") {
  Machine machine({.threads = 2});
  DistMatrix<double> a = generated(machine, Generator::Kind::random_spd, 60);
  CHECK(!a.origin());
  CHECK_THAT(failure_of([&] { eig(a.clone()); }), contains("symmetric"));
  const Matrix<double> changed = a.gather();
  const Matrix<double> b = Dice(1).matrix<double>(60, 1);
  const Matrix<double> x = solve(std::move(a), DistMatrix<double>(machine, b)).x.gather();
  CHECK(ratio(product_of(changed, x), b, 60, norm_one(changed) * norm_one(x)) < 30);
}

TEST_CASE("a generated matrix keeps its origin while Tram alone reads it") {
  Machine machine({.threads = 2});
  const DistMatrix<double> a(machine, {Generator::Kind::random, 40, 40, 1});
  CHECK_THAT(norm(a, Norm::one), Catch::Matchers::WithinRel(norm_one(a.gather()), 1e-14));
  CHECK(a.clone().origin());
}

TEST_CASE("the program's BLAS threads are given back, and change no bit", "[blas]") {
  Machine machine({.threads = 2});
  const int original = openblas_get_num_threads();
  const auto solve_with = [&](int threads) {
    openblas_set_num_threads(threads);
    const int granted = openblas_get_num_threads();
    const DistMatrix<double> b(machine, {Generator::Kind::random, 900, 40, 2});
    const Matrix<double> x = solve(DistMatrix<double>(machine, {Generator::Kind::random, 900, 900, 1}), b).x.gather();
    Matrix<double> v = eig(DistMatrix<double>(machine, {Generator::Kind::random_spd, 500, 500, 1})).vectors.gather();
    CHECK(openblas_get_num_threads() == granted);
    return std::pair(x, v);
  };
  const auto first = solve_with(3);
  const auto second = solve_with(4);
  CHECK(norm_one(difference(first.first, second.first)) == 0);
  CHECK(norm_one(difference(first.second, second.second)) == 0);
  openblas_set_num_threads(original);
}

TEST_CASE("a matrix or its factors, used after their machine has gone, say so") {
  std::optional<DistMatrix<double>> a;
  std::optional<Lu<double>> factors;
  {
    Machine machine({.threads = 2});
    a.emplace(machine, Generator{Generator::Kind::random, 9, 9, 1});
    factors = lu(a->clone());
  }
  const auto said = contains("after their tram::Machine has been destroyed");
  CHECK_THAT(failure_of([&] { (void)a->gather(); }), said);
  CHECK_THAT(failure_of([&] { (void)norm(*a, Norm::one); }), said);
  CHECK_THAT(failure_of([&] { (void)factors->lower(); }), said);
  CHECK_THAT(failure_of([&] { (void)factors->solve(*a); }), said);
}
