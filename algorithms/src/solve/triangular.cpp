// A triangular matrix is its own factorization.
#include <fmt/format.h>

#include "solve/factorization.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {
namespace {

/// The first element that is not zero below the diagonal, and the first above it, counted down the columns.
using Strays = std::array<Index, 2>;
constexpr Index no_stray = std::numeric_limits<Index>::max();

template <Scalar T>
Strays find_strays(const Processor& self, Part<const T> a) {
  Strays strays{no_stray, no_stray};
  a.for_each([&](Index i, Index j, T x) {
    if (x != T{0} && i != j) strays[i < j] = std::min(strays[i < j], i + j * a.rows.size);
  });
  return all_reduce(self.all, strays, [](Strays x, Strays y) {
    return Strays{std::min(x[0], y[0]), std::min(x[1], y[1])};
  });
}

}  // namespace

template <Scalar T>
Factorization<T> take_as_triangular(DistMatrix<T> a) {
  const auto [below, above] = on_grid<find_strays<T>>(a);
  if (below != no_stray && above != no_stray) {
    const Index n = a.rows();
    throw Error(ErrorKind::input, fmt::format("A is not triangular: neither entry ({}, {}) nor entry ({}, {}) is zero",
                                              below % n + 1, below / n + 1, above % n + 1, above / n + 1));
  }
  const auto triangle = std::make_shared<const DistMatrix<T>>(std::move(a));
  const Uplo uplo = above == no_stray ? Uplo::lower : Uplo::upper;
  return {.method = SolveMethod::triangular,
          .block = panels(Part<T>{{}, {}, {triangle->layout().column_axis(triangle->columns())}}).width(),
          .zero_pivot = find_zero_on_diagonal(*triangle),
          .solve = [triangle, uplo](Op op, DistMatrix<T>& b) {
            trsm(Side::left, uplo, op, Diagonal::stored, *triangle, b);
          }};
}

TRAM_INSTANTIATE(take_as_triangular);

}  // namespace tram::elimination
