// Kogbetliantz's method: the 2×2 problem, and the steps before and after the arrays.
#include <fmt/format.h>

#include "blas/plane.hpp"
#include "svd/columns.hpp"
#include "svd/reduction.hpp"
#include "svd/two_sided.hpp"

namespace tram::singular {
namespace {

constexpr double threshold = 4 * unit_roundoff;

Rotation compose(const Rotation& first, const Rotation& second) {
  return {first.c * second.c - first.s * second.s, first.c * second.s + first.s * second.c};
}

}  // namespace

Turn diagonalize(Quad& a, double negligible) {
  const double off = std::max(std::abs(a[0][1]), std::abs(a[1][0]));
  if (off <= negligible || off <= threshold * std::sqrt(std::abs(a[0][0])) * std::sqrt(std::abs(a[1][1]))) {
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

Svd<double> kogbetliantz(DistMatrix<double> a, const SvdOptions& options) {
  const int exponent = lift(a, middle_exponent);
  const Limits limits{std::max(negligible_size(a), 0x1p-900), options.max_sweeps};
  std::optional<Reduction<double>> qr;
  if (a.rows() > a.columns()) qr.emplace(std::exchange(a, {}), options);
  TwoSided found = qr ? on_triangular_array(qr->take_r(), limits, options.progress)
                      : on_square_array(std::move(a), limits, options.progress);
  require_convergence(found.sweeps, options);

  std::vector<double> sizes;
  std::vector<double> signs;
  for (const double entry : found.diagonal) {
    sizes.push_back(std::abs(entry));
    signs.push_back(std::copysign(1.0, entry));
  }
  const std::vector<Index> order = descending_order(sizes);
  Svd<double> result{.sweeps = found.sweeps};
  for (const Index j : order) result.values.push_back(std::ldexp(sizes[j], -exponent));
  if (options.u) result.u = select_columns(std::move(found.u), order, options.top, signs);
  if (options.v) result.v = select_columns(std::move(found.v), order, options.top);
  if (qr) qr->restore(result);
  return result;
}

void require_room_for_cells(Index order) {
  constexpr Index largest_order = 1024;
  if (order <= largest_order) return;
  throw Error(
      ErrorKind::input,
      fmt::format("Kogbetliantz's arrays find at most {} singular values, and this matrix has {}; use block-jacobi",
                  largest_order, order));
}

}  // namespace tram::singular
