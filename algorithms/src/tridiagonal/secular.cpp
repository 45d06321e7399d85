#include "tridiagonal/secular.hpp"

#include <array>
#include <cmath>

#include "tram/algorithms/local/scalar.hpp"
#include "tram/runtime/error.hpp"
#include "tram/runtime/process.hpp"

namespace tram::eigen {
namespace {

/// Interpolation needs about four steps. Should it stall, 64 bisections of the logarithm exhaust any bracket.
constexpr int interpolations = 40;
constexpr int most_steps = interpolations + 80;

/// Sums are kept in this many parts, which the compiler can put in vector registers.
constexpr Index lanes = 4;

/// Σ zᵢ²/(dᵢ - λ) over some of the poles, and its derivative.
struct Terms {
  double value = 0;
  double slope = 0;
};

/// Starts with the poles that are farthest from λ, whose terms tend to be the smallest.
template <int Direction>
Terms sum_terms(const Secular& equation, Range range, Root at) {
  const double* const d = equation.poles.data();
  const double* const z = equation.z.data();
  std::array<double, lanes> values{};
  std::array<double, lanes> slopes{};
  const auto add = [&](Index i, Index lane) {
    const double ratio = z[i] / at.distance_to(d[i]);
    values[lane] += z[i] * ratio;
    slopes[lane] += ratio * ratio;
  };
  const Index groups = range.size() / lanes;
  for (Index group = 0; group < groups; ++group) {
    const Index i = Direction > 0 ? range.begin + group * lanes : range.end - (group + 1) * lanes;
    for (Index lane = 0; lane < lanes; ++lane) add(i + lane, lane);
  }
  for (Index k = groups * lanes; k < range.size(); ++k) add(Direction > 0 ? range.begin + k : range.end - 1 - k, 0);
  Terms terms;
  for (Index lane = 0; lane < lanes; ++lane) {
    terms.value += values[lane];
    terms.slope += slopes[lane];
  }
  charge(7 * static_cast<double>(range.size()));
  return terms;
}

/// Li's "middle way": the terms on each side are modelled by a constant and one pole, with the same value and slope
/// at x. Returns the model's root, between its poles 0 and `gap`, or else beyond 0.
double interpolate(double f, double x, double near_slope, double far_slope, double gap, bool beyond) {
  const double near_weight = near_slope * x * x;
  const double far_weight = far_slope * (gap - x) * (gap - x);
  const double constant = f + near_slope * x - far_slope * (gap - x);
  const double b = constant * gap + near_weight + far_weight;
  const double difference = constant * gap - near_weight + far_weight;
  const double root = (beyond ? 1 : -1) * std::sqrt(difference * difference + 4 * near_weight * far_weight);
  return (b > 0) == beyond ? (b + root) / (2 * constant) : 2 * near_weight * gap / (b - root);
}

/// A point between two of one sign, of which one may be 0.
double geometric_middle(double low, double high) {
  const auto root = [](double x) { return std::sqrt(std::max(std::abs(x), 0x1p-400)); };
  return std::copysign(root(low) * root(high), low + high);
}

}  // namespace

Root Secular::root(Index j) const {
  if (size() == 1) return {poles[0], rho * z[0] * z[0]};
  const bool last = j == size() - 1;
  const Index split = last ? j : j + 1;
  const double gap = poles[split] - poles[split - 1];
  Root at{poles[j], last ? rho / 2 : gap / 2};
  bool near_is_above = last;
  double low = 0;  // The offset lies between low and high.
  double high = last ? 2 * rho : gap;
  for (int step = 0; step < most_steps; ++step) {
    const Terms below = sum_terms<1>(*this, {0, split}, at);
    const Terms above = sum_terms<-1>(*this, {split, size()}, at);
    const double f = 1 / rho + below.value + above.value;
    if (std::isnan(f)) break;
    if (std::abs(f) <= 4 * unit_roundoff * (1 / rho + std::abs(below.value) + std::abs(above.value))) return at;
    if (step == 0 && !last && f < 0) {
      at = {poles[split], -gap / 2};
      near_is_above = true;
      high = 0;
    }
    double& bound = f < 0 ? low : high;
    bound = at.offset;
    double next = near_is_above ? interpolate(f, at.offset, above.slope, below.slope, -gap, last)
                                : interpolate(f, at.offset, below.slope, above.slope, gap, false);
    const double resolution = 4 * unit_roundoff * std::abs(at.offset);
    if (std::abs(next - at.offset) <= resolution || high - low <= 2 * resolution) return at;
    if (step >= interpolations) next = geometric_middle(low, high);
    at.offset = next > low && next < high ? next : (low + high) / 2;
  }
  throw Error(ErrorCause::no_convergence, "the iteration for a root of the secular equation did not converge");
}

std::vector<double> Secular::fitted_z(std::span<const Root> roots, Range elements) const {
  // ρzᵢ² = Π (λⱼ - dᵢ) / Π (dⱼ - dᵢ), where the second product leaves out j = i.
  std::vector<double> fitted(elements.size(), 1 / rho);
  const auto multiply = [&](Range range, const Root root, const double pole) {
    for (Index i = range.begin; i < range.end; ++i) {
      fitted[i - elements.begin] *= root.distance_to(poles[i]) / (poles[i] - pole);
    }
  };
  for (Index j = 0; j < size(); ++j) {
    multiply({elements.begin, std::min(j, elements.end)}, roots[j], poles[j]);
    multiply({std::max(j + 1, elements.begin), elements.end}, roots[j], poles[j]);
  }
  for (Index i = elements.begin; i < elements.end; ++i) {
    double& element = fitted[i - elements.begin];
    element = std::copysign(std::sqrt(-element * roots[i].distance_to(poles[i])), z[i]);
  }
  charge(5 * static_cast<double>(size() * elements.size()));
  return fitted;
}

void Secular::eigenvector(Root root, Range elements, double* u) const {
  for (Index i = elements.begin; i < elements.end; ++i) u[i - elements.begin] = z[i] / root.distance_to(poles[i]);
  charge(3 * static_cast<double>(elements.size()));
}

}  // namespace tram::eigen
