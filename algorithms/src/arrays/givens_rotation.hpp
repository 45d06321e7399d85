// The arithmetic of a Givens array's cells: a rotation of the row r that they keep with a row x that passes.
#pragma once

#include <cmath>
#include <utility>

namespace tram::givens {

/// (r, x) becomes (c r + s x, c x − s r).
struct Rotation {
  static constexpr double flops = 6;

  double c = 1;
  double s = 0;

  /// The rotation that makes x zero. It updates r.
  static Rotation eliminating(double x, double& r) {
    if (x == 0) return {};
    // Subnormal numbers have too few digits for c² + s² to be 1.
    const double lift = std::abs(x) + std::abs(r) < 0x1p-900 ? 0x1p200 : 1;
    const double length = std::hypot(r * lift, x * lift);
    const Rotation rotation{r * lift / length, x * lift / length};
    r = length / lift;
    return rotation;
  }

  void apply(double& r, double& x) const {
    const double kept = c * r + s * x;
    x = c * x - s * r;
    r = kept;
  }
  [[nodiscard]] Rotation plain() const { return *this; }
  [[nodiscard]] Rotation inverse() const { return {c, -s}; }
};

/// Gentleman's rotation without square roots, in two multiplications for four. A row stands for √weight times its
/// entries. Of the two forms, the one is taken that at most halves the weights; when a weight has fallen far, the
/// row's entries have grown as far, and a power of two moves from them to it.
struct FastRotation {
  static constexpr double flops = 4;
  static constexpr double shrink = 0x1p-8;

  double alpha = 0;
  double beta = 0;
  bool exchanges = false;
  bool shrinks_r = false;
  bool shrinks_x = false;

  /// The rotation that makes x zero. It updates r and both weights.
  static FastRotation eliminating(double x, double& x_weight, double& r, double& r_weight) {
    FastRotation rotation;
    if (x == 0) return rotation;
    const double ratio = x / r;
    rotation.exchanges = ratio * ratio * x_weight > r_weight;
    if (rotation.exchanges) std::swap(x_weight, r_weight);
    rotation.beta = rotation.exchanges ? r / x : ratio;
    rotation.alpha = rotation.beta * x_weight / r_weight;
    const double growth = 1 + rotation.alpha * rotation.beta;
    rotation.shrinks_r = rescale(r_weight /= growth);
    rotation.shrinks_x = rescale(x_weight /= growth);
    rotation.apply(r, x);
    return rotation;
  }

  void apply(double& r, double& x) const {
    const double kept = exchanges ? x + alpha * r : r + alpha * x;
    x = exchanges ? beta * x - r : x - beta * r;
    r = kept;
    if (shrinks_r) r *= shrink;
    if (shrinks_x) x *= shrink;
  }

  /// What this does to the rows that the entries stand for.
  [[nodiscard]] Rotation plain() const {
    const double major = 1 / std::sqrt(1 + alpha * beta);
    const double minor = std::copysign(std::sqrt(alpha * beta), beta) * major;
    return exchanges ? Rotation{minor, major} : Rotation{major, minor};
  }

 private:
  static bool rescale(double& weight) {
    if (weight >= shrink * shrink) return false;
    weight /= shrink * shrink;
    return true;
  }
};

}  // namespace tram::givens
