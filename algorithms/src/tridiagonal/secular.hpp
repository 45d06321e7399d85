// The eigenproblem of D + ρzzᵀ, for a diagonal D and ρ ≥ 0: the heart of a merge in divide and conquer.
#pragma once

#include <span>
#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram::eigen {

/// An eigenvalue, as its distance from the nearer pole. That keeps its distance from every pole accurate.
struct Root {
  double pole = 0;
  double offset = 0;

  [[nodiscard]] double value() const { return pole + offset; }
  /// d - λ.
  [[nodiscard]] double distance_to(double d) const { return (d - pole) - offset; }
};

/// The equation 1/ρ + Σ zᵢ²/(dᵢ - λ) = 0, after deflation: the poles dᵢ ascend, ‖z‖ ≤ 1, the larger of ρ and max |dᵢ|
/// is at most about 1, and no ρzᵢ or gap between poles is negligible beside 1.
struct Secular {
  std::vector<double> poles;
  std::vector<double> z;
  double rho = 0;

  [[nodiscard]] Index size() const { return std::ssize(poles); }
  /// The root just above pole j. Throws Error if the iteration does not converge.
  [[nodiscard]] Root root(Index j) const;
  /// These elements of the z for which the computed roots are exact. With it in z's place, the eigenvectors are
  /// orthogonal however close the roots are (Gu and Eisenstat).
  [[nodiscard]] std::vector<double> fitted_z(std::span<const Root> roots, Range elements) const;
  /// Writes these elements of a root's eigenvector, which is not of length 1. This one does not need the poles in
  /// order.
  void eigenvector(Root root, Range elements, double* u) const;
};

}  // namespace tram::eigen
