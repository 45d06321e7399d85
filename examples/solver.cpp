// The solver as a library: from a program's own column-major arrays, and back into them.
#include <cmath>
#include <cstdio>
#include <tram/tram.hpp>

constexpr int n = 300;

/// Brings x = b to A⁻¹b, with factors that stay on the workers.
void solve_in_place(tram::Machine& machine, const tram::Lu<double>& factors, std::vector<double>& x) {
  const tram::View<double> column(x.data(), n, 1);
  const auto solution = factors.solve(tram::DistMatrix<double>(machine, column));
  solution.x.get(0, 0, column);
  for (const auto& warning : solution.report.warnings) std::fprintf(stderr, "warning: %s\n", warning.c_str());
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    // A(i, j) = 2^-|i - j|, whose inverse has -2/3, 5/3, -2/3 about its diagonal.
    std::vector<double> a(n * n);
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) a[i + j * n] = std::ldexp(1.0, -std::abs(i - j));
    }
    const tram::View<const double> view(a.data(), n, n);
    const auto factors = tram::lu(tram::DistMatrix<double>(machine, view));

    for (int k : {100, 200}) {
      std::vector<double> x(n);
      x[k] = 1;
      solve_in_place(machine, factors, x);
      std::printf("column %d of the inverse: ... %.6f %.6f %.6f ...\n", k, x[k - 1], x[k], x[k + 1]);
    }
  });
}
