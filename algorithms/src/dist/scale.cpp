// Scaling by powers of two, which is exact, into the range where an algorithm is safe and back out of it.
#include <fmt/format.h>

#include <limits>

#include "dist/driver.hpp"
#include "dist/instantiate.hpp"
#include "dist/processor.hpp"

namespace tram::dist {
namespace {

template <Scalar T>
void scale_tiles(Site site, Mesh /*mesh*/, int exponent, Tiles<T> tiles) {
  blas::scale_by_power_of_two(exponent, tiles.local(site));
}

template <Scalar T>
void scale_each_column(Site site, Mesh /*mesh*/, std::vector<int> exponents, Tiles<T> tiles) {
  const View<T> local = tiles.local(site);
  for (Index j = 0; j < local.columns(); ++j) {
    blas::scale_by_power_of_two(exponents[tiles.columns.index(site.column, j)], local.column_range({j, j + 1}));
  }
}

template <Scalar T>
void scale_each_row(Site site, Mesh mesh, std::vector<int> exponents, Tiles<T> tiles) {
  Processor(site, mesh).part(tiles).for_each([&](Index i, Index /*j*/, T& x) {
    blas::scale_by_power_of_two(exponents[i], View<T>(&x, 1, 1));
  });
}

}  // namespace

template <Scalar T>
void scale_by_power_of_two(int exponent, DistMatrix<T>& a) {
  if (exponent != 0) run_on_grid<scale_tiles<T>>(a, exponent, a.mutable_tiles());
}

template <Scalar T>
void scale_columns(const std::vector<int>& exponents, DistMatrix<T>& a) {
  if (std::all_of(exponents.begin(), exponents.end(), [](int e) { return e == 0; })) return;
  run_on_grid<scale_each_column<T>>(a, exponents, a.mutable_tiles());
}

int safe_exponent(double largest) {
  return largest == 0 || (largest >= 0x1p-200 && largest <= 0x1p200) ? 0 : -std::ilogb(largest);
}

template <Scalar T>
int scale_into_range(DistMatrix<T>& a, std::string_view name) {
  if (a.origin()) return 0;
  const int exponent = safe_exponent(require_finite(a, name));
  scale_by_power_of_two(exponent, a);
  return exponent;
}

template <Scalar T>
void scale_rows(const std::vector<int>& exponents, DistMatrix<T>& a) {
  run_on_grid<scale_each_row<T>>(a, exponents, a.mutable_tiles());
}

void scale_back(int exponent, std::vector<double>& values, std::string_view what, Report& report) {
  double largest = 0;
  bool rounded = false;
  for (double& value : values) {
    const double scaled = std::exchange(value, std::scalbn(value, -exponent));
    if (!std::isfinite(value)) {
      throw Error(ErrorKind::numerical, fmt::format("the largest {} overflows: scale the matrix down", what));
    }
    largest = std::max(largest, std::abs(value));
    rounded = rounded || std::scalbn(value, exponent) != scaled;
  }
  if (rounded && largest < std::numeric_limits<double>::min()) {
    report.warnings.push_back(fmt::format("the {}s are subnormal, and have lost digits: scale the matrix up", what));
  }
}

TRAM_INSTANTIATE(scale_by_power_of_two);
TRAM_INSTANTIATE(scale_columns);
TRAM_INSTANTIATE(scale_rows);
TRAM_INSTANTIATE(scale_into_range);

}  // namespace tram::dist
