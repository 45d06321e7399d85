#include "problems.hpp"

namespace tram::test {
namespace {

const EigOptions on_mesh{.method = EigMethod::mesh};
const Layout ragged = Layout::block_cyclic(Grid(2, 3), 4);

TEST_CASE("the mesh reduces every order, whatever is left at the end of a chase") {
  Machine machine({.threads = 2});
  for (Index n = 1; n <= 36; ++n) {
    CAPTURE(n);
    const Matrix<double> a = random_hermitian<double>(n);
    const std::vector<double> values = require_solved(machine, a, ragged, on_mesh);
    const auto alone = eig(DistMatrix<double>(machine, a, ragged), {.method = EigMethod::mesh, .vectors = false});
    for (Index j = 0; j < n; ++j) REQUIRE(std::abs(alone.values[j] - values[j]) < 1e-13);
  }
  require_solved(machine, random_hermitian<double>(67), Layout::scattered(Grid(3, 2)), on_mesh);
}

TEST_CASE("the mesh finds repeated and graded eigenvalues, at any scale") {
  Machine machine({.threads = 1});
  const double scale = GENERATE(1e-300, 1, 1e300);
  for (const auto& spectrum : std::vector<std::function<double(double)>>{[](double) { return 0; },
                                                                         [](double i) { return std::fmod(i, 3) - 1; },
                                                                         [](double i) { return std::pow(-0.1, i); }}) {
    std::vector<double> wanted = tabulate(23, spectrum);
    Matrix<double> a = with_spectrum<double>(wanted);
    std::for_each(a.data(), a.data() + a.size(), [&](double& x) { x *= scale; });
    const std::vector<double> found = eig(DistMatrix<double>(machine, a, ragged), on_mesh).values;
    std::sort(wanted.begin(), wanted.end());
    for (std::size_t j = 0; j < wanted.size(); ++j) REQUIRE(std::abs(found[j] / scale - wanted[j]) < 1e-13);
  }
}

TEST_CASE("the mesh's simulated time grows as n log n") {
  const auto seconds = [](int n) {
    Machine machine({.simulation = Simulation{{.processors = n * n, .rate = 1e12}}});
    const DistMatrix<double> a(machine, random_hermitian<double>(n), Layout::scattered(Grid(n, n)));
    return eig(a.clone(), {.method = EigMethod::mesh, .vectors = false, .check = false}).report.seconds;
  };
  // Each doubling of n adds a halving, which adds the same to the time over n. With n², it would add twice that.
  const double middle = seconds(24) / 24;
  CHECK(seconds(48) / 48 - middle < 1.5 * (middle - seconds(12) / 12));
}

TEST_CASE("the mesh refuses a complex matrix, and one that is too large") {
  Machine machine({.threads = 1});
  CHECK_THROWS_WITH(eig(DistMatrix<Complex>(machine, 3, 3, ragged), on_mesh), contains("only real"));
  CHECK_THROWS_WITH(eig(DistMatrix<double>(machine, 513, 513, ragged), on_mesh), contains("at most 512x512"));
}

}  // namespace
}  // namespace tram::test
