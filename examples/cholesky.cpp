// A blocked Cholesky factorization, written with the toolkit.
//
//   cholesky            checks it against tram::cholesky in every layout
//   cholesky N          times it on a matrix of order N
//   cholesky N library  times tram::cholesky
#include <cstdio>
#include <tram/toolkit.hpp>

using tram::Diagonal, tram::Op, tram::Side, tram::Uplo;

void cholesky(const tram::Processor& self, tram::Part<double> a) {
  for (const auto [k, rest] : tram::panels(a)) {
    // L₁₁L₁₁ᵀ = A₁₁
    tram::potrf(self, a(k, k));
    // L₂₁ = A₂₁L₁₁⁻ᵀ
    tram::trsm(self, Side::right, Uplo::lower, Op::transpose, Diagonal::stored, a(k, k), a(rest, k));
    // A₂₂ −= L₂₁L₂₁ᵀ
    tram::herk(self, Uplo::lower, -1, Op::none, a(rest, k), 1, a(rest, rest));
  }
  tram::keep_triangle(Uplo::lower, Diagonal::stored, a);
}

/// Returns the seconds that this factorization took, and those of Tram's. Throws if their factors differ.
std::pair<double, double> compare(tram::Machine& machine, tram::Index n, const tram::Layout& layout) {
  const tram::Generator matrix{tram::Generator::Kind::random_spd, n, n};
  tram::DistMatrix<double> a(machine, matrix, layout);
  const tram::Time start = tram::now();
  tram::on_grid<cholesky>(a);
  const std::chrono::duration<double> seconds = tram::now() - start;

  const auto theirs = tram::cholesky(tram::DistMatrix<double>(machine, matrix, layout));
  tram::add(-1, theirs.lower(), a);
  if (!(tram::norm(a, tram::Norm::max) < 1e-12)) throw tram::Error(tram::ErrorKind::numerical, "the factors differ");
  return {seconds.count(), theirs.report().seconds};
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine, const std::vector<std::string>& arguments) {
    if (!arguments.empty()) {
      const tram::Index n = std::stol(arguments[0]);
      const auto [mine, theirs] = compare(machine, n, tram::choose_layout(machine, n, n));
      std::printf("{\"seconds\": %.6f}\n", arguments.size() > 1 ? theirs : mine);
      return;
    }
    const tram::Grid grid(2, 3);
    for (const tram::Layout& layout :
         {tram::Layout::block_cyclic(grid, 48), tram::Layout::scattered(grid), tram::Layout::blocked(grid),
          tram::Layout::column_wrapped(4), tram::Layout::row_wrapped(4)}) {
      compare(machine, 300, layout);
    }
    std::printf("the factors agree in all five layouts\n");
  });
}
