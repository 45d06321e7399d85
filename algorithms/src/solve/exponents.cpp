#include "solve/exponents.hpp"

#include <limits>

#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {
namespace {

/// The extreme sizes of some nonzero elements.
struct Span {
  double smallest = std::numeric_limits<double>::max();
  double largest = 0;

  static Span join(const Span& a, const Span& b) {
    return {std::min(a.smallest, b.smallest), std::max(a.largest, b.largest)};
  }

  /// Brings the largest near 1, unless the smallest would then underflow; but always leaves some room for growth.
  [[nodiscard]] int exponent() const {
    const int full = safe_exponent(largest);
    if (full >= 0) return full;
    return std::min(std::clamp(-500 - std::ilogb(smallest), full, 0), 1000 + full);
  }
};

template <Scalar T>
std::vector<Span> find_spans(const Processor& self, Part<const T> a) {
  std::vector<Span> spans(a.columns.size);
  a.for_each([&](Index /*i*/, Index j, T x) {
    const double size = std::max(std::abs(std::real(x)), std::abs(std::imag(x)));
    if (size > 0) spans[j] = Span::join(spans[j], {size, size});
  });
  return all_reduce(self.all, std::move(spans), [](std::vector<Span> x, const std::vector<Span>& y) {
    std::transform(x.begin(), x.end(), y.begin(), x.begin(), Span::join);
    return x;
  });
}

}  // namespace

template <Scalar T>
int matrix_exponent(const DistMatrix<T>& a) {
  if (a.origin() || safe_exponent(require_finite(a, "A")) == 0) return 0;
  Span whole;
  for (const Span& span : on_grid<find_spans<T>>(a)) whole = Span::join(whole, span);
  return whole.exponent() / 2 * 2;
}

template <Scalar T>
std::vector<int> column_exponents(const DistMatrix<T>& b) {
  std::vector<int> exponents(b.columns());
  if (b.origin()) return exponents;
  const std::vector<double> maxima = column_norms(b, Norm::max);
  if (std::all_of(maxima.begin(), maxima.end(),
                  [](double largest) { return std::isfinite(largest) && safe_exponent(largest) == 0; })) {
    return exponents;
  }
  require_finite(b, "B");
  const std::vector<Span> spans = on_grid<find_spans<T>>(b);
  std::transform(spans.begin(), spans.end(), exponents.begin(), [](const Span& span) { return span.exponent(); });
  return exponents;
}

TRAM_INSTANTIATE(matrix_exponent);
TRAM_INSTANTIATE(column_exponents);

}  // namespace tram::elimination
