// Every method's networks, on the simulator under many schedules. A race would change a bit, or deadlock.
#include "dense.hpp"
#include "tram/tram.hpp"

using namespace tram;
using namespace tram::test;

namespace {

/// The results of all the methods, one after another.
std::vector<double> everything(const MachineOptions& options) {
  Machine machine(options);
  const Layout layout = Layout::block_cyclic(Grid(2, 2), 3);
  const auto tall = [&] { return DistMatrix<double>(machine, {Generator::Kind::random, 23, 9}, layout); };
  const auto definite = [&] { return DistMatrix<double>(machine, {Generator::Kind::random_spd, 11, 11}, layout); };
  std::vector<double> all;
  const auto keep = [&](const DistMatrix<double>& result) {
    const Matrix<double> elements = result.gather();
    all.insert(all.end(), elements.data(), elements.data() + elements.size());
  };
  const DistMatrix<double> b(machine, {Generator::Kind::hilbert, 11, 2}, layout);
  for (const char* name : {"lu", "cholesky", "qr", "givens", "wavefront"}) {
    keep(solve(definite(), b, {parse_solve_method(name)}).x);
  }
  for (const auto method : {MultiplyMethod::summa, MultiplyMethod::cannon})
    keep(multiply(definite(), b, {method}).matrix);
  for (const char* name : {"householder", "tsqr", "givens", "fast-givens"}) {
    keep(lstsq(tall(), {machine, {Generator::Kind::hilbert, 23, 1}, layout}, {parse_qr_method(name)}).x);
  }
  for (const char* name : {"tridiagonal", "jacobi"}) keep(eig(definite(), {parse_eig_method(name)}).vectors);
  for (const char* name : {"block-jacobi", "hestenes", "kogbetliantz"}) {
    keep(svd(tall(), {parse_svd_method(name)}).u);
    keep(svd(definite(), {parse_svd_method(name)}).v);
  }
  return all;
}

}  // namespace

TEST_CASE("every method gives the same bits on one thread, on nodes, and under any simulated schedule") {
  const std::vector<double> wanted = everything({.threads = 1});
  CHECK(everything({.threads = 2, .nodes = 2, .map = Map::cyclic()}) == wanted);
  for (int seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    const Simulation simulation{{.processors = 2 + seed % 5}, static_cast<std::uint64_t>(seed)};
    CHECK(everything({.map = seed % 2 == 0 ? Map::block() : Map::cyclic(), .simulation = simulation}) == wanted);
  }
}
