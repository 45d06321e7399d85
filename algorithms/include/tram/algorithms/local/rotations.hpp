// Jacobi's rotation, and his method for a small matrix in one process's memory.
#pragma once

#include <cmath>
#include <limits>

#include "tram/algorithms/local/blas.hpp"

namespace tram {

/// J = [c s; -s̄ c]. The default is the identity.
template <Scalar T>
struct JacobiRotation {
  double c = 1;
  T s{};

  [[nodiscard]] bool turns() const { return s != T{}; }
  /// (x y) = (x y) J.
  void apply_right(T& x, T& y) const {
    // After Rutishauser, c is split into ±1 and a small rest. A cosine near 1 is rounded up more often than down, and
    // over many sweeps that would lengthen the vectors.
    const double whole = std::abs(c) > 0.7 ? std::copysign(1.0, c) : 0;
    const double rest = whole == 0 ? c : -std::norm(s) / (whole + c);
    const T new_x = whole * x + (rest * x - conjugate(s) * y);
    y = whole * y + (s * x + rest * y);
    x = new_x;
  }
  /// (x; y) = Jᴴ (x; y).
  void apply_left(T& x, T& y) const { JacobiRotation{c, conjugate(s)}.apply_right(x, y); }
};

/// The threshold: an off-diagonal entry is left alone if it is this small beside the geometric mean of its two
/// diagonal entries. Being relative, it preserves the small eigenvalues of a graded matrix (Demmel and Veselić).
inline constexpr double jacobi_threshold = 2 * unit_roundoff;

/// Finds the J with |θ| ≤ π/4 that makes Jᴴ [p b; b̄ q] J diagonal, and puts that diagonal in p and q.
/// If b is below the threshold, or subnormal, J is the identity.
template <Scalar T>
JacobiRotation<T> annihilate(double& p, T b, double& q, double threshold = jacobi_threshold) {
  const double size = magnitude(b);
  if (size <= threshold * std::sqrt(std::abs(p)) * std::sqrt(std::abs(q))) return {};
  if (size < std::numeric_limits<double>::min()) return {};
  const double half_gap = (q - p) / 2;
  const double tangent = std::copysign(size, half_gap) / (std::abs(half_gap) + magnitude(Complex(half_gap, size)));
  const double c = 1 / std::sqrt(1 + tangent * tangent);
  p -= tangent * size;
  q += tangent * size;
  return {c, b / size * (tangent * c)};
}

namespace blas {
/// (x y) = (x y) [c s; -s̄ c], for two vectors of this length.
template <Scalar T>
void rotate_columns(Index length, T* x, T* y, double c, T s);
}  // namespace blas

/// Up to `sweeps` sweeps of Jacobi's method on a Hermitian A, both of whose triangles are stored: A = Jᴴ A J and
/// V = V J. It stops early once every entry is below the threshold. Returns whether anything turned.
template <Scalar T>
bool jacobi_sweeps(View<T> a, View<T> v, int sweeps, double threshold = jacobi_threshold);

}  // namespace tram
