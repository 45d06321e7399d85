// Kogbetliantz's method: the 2×2 problem.
#include <fmt/format.h>

#include "arrays/kogbetliantz.hpp"

namespace tram::kogbetliantz {
namespace {

constexpr double threshold = 4 * unit_roundoff;
/// A block's lesser part is left for a later sweep if it is below this share of what the greater has off the diagonal.
/// The block's condition number is then below 3, so no small singular value is at stake.
constexpr double postponed_share = 0.5;

bool is_diagonal(const Quad& a, double negligible) {
  const double off = std::max(std::abs(a[0][1]), std::abs(a[1][0]));
  return off <= negligible || off <= threshold * std::sqrt(std::abs(a[0][0])) * std::sqrt(std::abs(a[1][1]));
}

/// Twice the first column of a multiple of a rotation, or of a reflection. Every block is the sum of one of each.
struct Orthogonal {
  double on_diagonal;
  double off_diagonal;

  [[nodiscard]] double size() const { return std::hypot(on_diagonal, off_diagonal); }
};

Rotation compose(const Rotation& first, const Rotation& second) {
  return {first.c * second.c - first.s * second.s, first.c * second.s + first.s * second.c};
}

}  // namespace

RotationPair diagonalize(Quad& a, double negligible) {
  if (is_diagonal(a, negligible)) {
    a[0][1] = a[1][0] = 0;
    return {};
  }
  // First make the block triangular, by the rotation that its larger column calls for.
  const bool flip = std::hypot(a[0][0], a[1][0]) < std::hypot(a[0][1], a[1][1]) && a[1][0] != 0;
  const Rotation exchange = flip ? exchanged({}) : Rotation{};
  rotate_columns(exchange, a);
  const double length = std::hypot(a[0][0], a[1][0]);
  const Rotation givens = a[1][0] == 0 ? Rotation{} : Rotation{a[0][0] / length, -a[1][0] / length};
  rotate_rows(givens, a);

  const blas::TriangleSvd svd = blas::triangle_svd(a[0][0], a[0][1], a[1][1]);
  const Rotation left = compose(givens, {svd.left_c, svd.left_s});
  const Rotation right = compose(exchange, {svd.right_c, svd.right_s});
  if (std::abs(left.c) + std::abs(right.c) >= std::abs(left.s) + std::abs(right.s)) {
    a = {{{svd.larger, 0}, {0, svd.smaller}}};
    return {left, right, true};
  }
  a = {{{svd.smaller, 0}, {0, svd.larger}}};
  return {exchanged(left), exchanged(right), true};
}

// The difference of the left and right angles makes a block's rotation diagonal, and their sum its reflection. Where
// two singular values are equal, one part is of second order, and its angle is large and arbitrary. That would stir
// the entries that this sweep has yet to remove into those that it has removed, and convergence would be linear.
RotationPair reduce(Quad& a, double negligible) {
  const Orthogonal rotation{a[0][0] + a[1][1], a[1][0] - a[0][1]};
  const Orthogonal reflection{a[0][0] - a[1][1], a[1][0] + a[0][1]};
  const bool reflects = reflection.size() > rotation.size();
  const Orthogonal& greater = reflects ? reflection : rotation;
  const Orthogonal& lesser = reflects ? rotation : reflection;
  if (is_diagonal(a, negligible) || lesser.size() >= postponed_share * std::abs(greater.off_diagonal)) {
    return diagonalize(a, negligible);
  }
  // Each side takes half of the greater part's angle.
  const double tangent =
      greater.off_diagonal / (greater.on_diagonal + std::copysign(greater.size(), greater.on_diagonal));
  const double c = 1 / std::sqrt(1 + tangent * tangent);
  const Rotation left{c, -c * tangent};
  const Rotation right{c, reflects ? left.s : -left.s};
  rotate_rows(left, a);
  rotate_columns(right, a);
  return {left, right, true};
}

Quad load(View<const double> block) {
  Quad quad{};
  for (Index j = 0; j < block.columns(); ++j) {
    for (Index i = 0; i < block.rows(); ++i) quad[i][j] = block(i, j);
  }
  return quad;
}

void store(const Quad& quad, View<double> block) {
  for (Index j = 0; j < block.columns(); ++j) {
    for (Index i = 0; i < block.rows(); ++i) block(i, j) = quad[i][j];
  }
}

void require_fit(Index order) {
  constexpr Index largest_order = 1024;
  if (order <= largest_order) return;
  throw Error(
      ErrorKind::input,
      fmt::format("Kogbetliantz's arrays find at most {} singular values, and this matrix has {}; use block-jacobi",
                  largest_order, order));
}

}  // namespace tram::kogbetliantz
