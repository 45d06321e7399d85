// Scaling by powers of two, which is exact, into the range where an algorithm is safe and back out of it.
#include <fmt/format.h>

#include <limits>

#include "tram/algorithms/grid/processor.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/matrix/frame.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"
#include "tram/algorithms/matrix/operations.hpp"

namespace tram {
namespace {

/// Either list of exponents may be empty.
template <Scalar T>
void scale_exactly(const Processor& /*self*/, Part<T> a, int exponent, const std::vector<int>& by_row,
                   const std::vector<int>& by_column) {
  blas::scale_by_power_of_two(exponent, a.local);
  for (Index j = 0; !by_column.empty() && j < a.local.columns(); ++j) {
    blas::scale_by_power_of_two(by_column.at(a.columns.global(j)), a.local.column_range({j, j + 1}));
  }
  if (by_row.empty()) return;
  a.for_each([&](Index i, Index /*j*/, T& x) { blas::scale_by_power_of_two(by_row.at(i), View<T>(&x, 1, 1)); });
}

using Exponents = std::vector<int>;

}  // namespace

template <Scalar T>
void scale_by_power_of_two(int exponent, DistMatrix<T>& a) {
  if (exponent != 0) on_grid<scale_exactly<T>>(a, exponent, Exponents(), Exponents());
}

template <Scalar T>
void scale_columns(const std::vector<int>& exponents, DistMatrix<T>& a) {
  if (std::all_of(exponents.begin(), exponents.end(), [](int e) { return e == 0; })) return;
  on_grid<scale_exactly<T>>(a, 0, Exponents(), exponents);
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
  on_grid<scale_exactly<T>>(a, 0, exponents, Exponents());
}

template <Scalar T>
std::vector<int> scale_columns_into_range(DistMatrix<T>& a, std::string_view name) {
  std::vector<int> exponents(a.columns());
  if (a.origin()) return exponents;
  std::vector<double> maxima = column_norms(a, Norm::max);
  if (!std::all_of(maxima.begin(), maxima.end(), [](double x) { return std::isfinite(x); })) {
    require_finite(a, name);
    // What is left is a complex number whose parts are finite, though its magnitude is not.
    for (double& x : maxima) x = std::min(x, std::numeric_limits<double>::max());
  }
  std::transform(maxima.begin(), maxima.end(), exponents.begin(), safe_exponent);
  scale_columns(exponents, a);
  return exponents;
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
TRAM_INSTANTIATE(scale_columns_into_range);
TRAM_INSTANTIATE(scale_into_range);

}  // namespace tram
