#include "tram/algorithms/scaling.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "tram/runtime/error.hpp"

namespace tram {
namespace {

constexpr int term_count = 3;
using Terms = std::array<double, term_count>;
using Vector = std::vector<double>;

Terms terms(double n, int processors) {
  if (processors == 1) return {n * n * n, 0, 0};
  return {n * n * n / processors, n * n / std::sqrt(processors), n};
}

void check(std::span<const Timing> timings) {
  for (const Timing& t : timings) {
    if (t.size > 0 && t.processors > 0 && t.seconds > 0 && std::isfinite(t.size) && std::isfinite(t.seconds)) continue;
    throw Error(ErrorKind::input, "a timing's size, processors and seconds must be positive and finite");
  }
}

double dot(const Vector& x, const Vector& y) { return std::inner_product(x.begin(), x.end(), y.begin(), 0.0); }

// Takes from y its component along x, and returns the multiple of x that went.
double project_out(const Vector& x, Vector& y) {
  const double multiple = dot(x, y) / dot(x, x);
  for (std::size_t i = 0; i < y.size(); ++i) y[i] -= multiple * x[i];
  return multiple;
}

struct Fit {
  Terms coefficients{};
  double squared_error = 0;
};

// Least squares over the terms whose bits are set in `subset`, by modified Gram-Schmidt. Empty if they are dependent.
std::optional<Fit> fit_terms(std::span<const Timing> timings, unsigned subset) {
  const auto used = [&](int j) { return (subset >> j & 1U) != 0; };
  std::array<Vector, term_count> columns;
  std::array<Terms, term_count> r{};
  Vector residual(timings.size(), 1.0);  // Each row is divided by its time.
  Fit fit;
  for (int j = 0; j < term_count; ++j) {
    if (!used(j)) continue;
    for (const Timing& t : timings) columns[j].push_back(terms(t.size, t.processors)[j] / t.seconds);
    const double before = dot(columns[j], columns[j]);
    for (int i = 0; i < j; ++i) r[i][j] = used(i) ? project_out(columns[i], columns[j]) : 0;
    if (dot(columns[j], columns[j]) <= 1e-20 * before) return std::nullopt;
    fit.coefficients[j] = project_out(columns[j], residual);
  }
  for (int j = term_count - 1; j > 0; --j) {
    for (int i = 0; i < j; ++i) fit.coefficients[i] -= r[i][j] * fit.coefficients[j];
  }
  fit.squared_error = dot(residual, residual);
  return fit;
}

}  // namespace

double ScalingModel::seconds(double size, int processors) const {
  const Terms t = terms(size, processors);
  return alpha * t[0] + beta * t[1] + gamma * t[2];
}

double ScalingModel::efficiency(double size, int processors) const {
  return seconds(size, 1) / (processors * seconds(size, processors));
}

std::optional<ScalingModel> fit_scaling(std::span<const Timing> timings) {
  check(timings);
  constexpr unsigned all_terms = (1U << term_count) - 1;
  if (!fit_terms(timings, all_terms)) return std::nullopt;
  // The constrained optimum is the free optimum over some subset of the terms, and there are only seven.
  std::optional<Fit> best;
  for (unsigned subset = 1; subset <= all_terms; ++subset) {
    const auto fit = fit_terms(timings, subset);
    if (!fit || std::ranges::min(fit->coefficients) < 0) continue;
    if (!best || fit->squared_error < best->squared_error) best = fit;
  }
  if (!best) return std::nullopt;
  return ScalingModel{best->coefficients[0], best->coefficients[1], best->coefficients[2]};
}

std::optional<double> serial_fraction(std::span<const Timing> timings) {
  check(timings);
  const auto serial = std::ranges::find(timings, 1, &Timing::processors);
  if (serial == timings.end()) return std::nullopt;
  // T/T₁ - 1/P = f (1 - 1/P), each equation divided by T/T₁ so that errors are relative.
  Vector x;
  Vector y;
  for (const Timing& t : timings) {
    const double speedup = serial->seconds / t.seconds;
    x.push_back(speedup * (1 - 1.0 / t.processors));
    y.push_back(1 - speedup / t.processors);
  }
  if (dot(x, x) == 0) return std::nullopt;
  return project_out(x, y);
}

}  // namespace tram
