// Kogbetliantz's method: the rotations of a 2×2 block, and the two arrays that apply them (Brent, section 6.4).
#pragma once

#include <vector>

#include "arrays/square_array.hpp"
#include "tram/algorithms/local/rotations.hpp"

namespace tram::kogbetliantz {

using Quad = square_array::Quad<double>;
using Rotation = JacobiRotation<double>;

/// What a diagonal cell does to its two rows and its two columns.
struct RotationPair {
  Rotation left;
  Rotation right;
  bool needed = false;  ///< The block was not diagonal to within the threshold.
};

struct Limits {
  double negligible = 0;  ///< Entries this small count as zero.
  int max_sweeps = 0;
};

/// Finds the smallest rotations that make Lᵀ A R diagonal, and overwrites A with that.
RotationPair diagonalize(Quad& a, double negligible);
/// The same, except that an A which is nearly a multiple of an orthogonal matrix is only brought nearer to diagonal.
/// A triangle would not stay one.
RotationPair reduce(Quad& a, double negligible);

/// The rotation followed by an exchange of its two rows or columns.
inline Rotation exchanged(const Rotation& rotation) { return {-rotation.s, rotation.c}; }

/// A = Jᵀ A.
inline void rotate_rows(const Rotation& rotation, Quad& a) {
  for (int j = 0; j < 2; ++j) rotation.apply_left(a[0][j], a[1][j]);
}
/// A = A J.
inline void rotate_columns(const Rotation& rotation, Quad& a) {
  for (int i = 0; i < 2; ++i) rotation.apply_right(a[i][0], a[i][1]);
}

/// A block of at most 2×2, padded with zeros.
Quad load(View<const double> block);
/// The inverse of load.
void store(const Quad& quad, View<double> block);

/// What an array's cells make of A. One that has not converged counts a sweep more than it made.
struct Diagonalized {
  std::vector<double> diagonal;  ///< In any order, and of any signs.
  int sweeps = 0;
};

/// A = U diag(diagonal) Vᵀ.
struct TwoSided : Diagonalized {
  DistMatrix<double> u;
  DistMatrix<double> v;
};

/// The stack of a cell, which calls nothing deep, and all the memory that it touches.
inline constexpr std::size_t cell_stack_bytes = std::size_t{128} << 10;
inline constexpr double cell_bytes = 16 << 10;

/// Throws Error if an array for this order would have more than 512 cells along its side.
void require_fit(Index order);

/// For a square A. The vectors are in A's layout.
TwoSided on_square_array(DistMatrix<double> a, const Limits& limits, const Progress& progress);
/// For a square, upper triangular matrix.
TwoSided on_triangular_array(DistMatrix<double> triangle, const Limits& limits, const Progress& progress);

}  // namespace tram::kogbetliantz
