// A sweep is tried first as one distributed product, which tests every pair of columns at once:
//
//   XᴴX = D + L + Lᴴ     If every angle θᵢⱼ = lᵢⱼ / (dᵢ − dⱼ) that matters is below √ε, the rotations commute to within
//   X = X (I + Θᴴ − Θ)   rounding, and two more products apply them, to those blocks alone that have any.
//
// After the preconditioner that is the usual case. Otherwise the ring makes the sweep.
#include "svd/sweeps.hpp"

#include "svd/methods.hpp"
#include "svd/ring.hpp"

namespace tram::singular {
namespace {

/// The part of a panel of Θ's rows that has rotations: from this row and this column on.
struct Corner {
  Index row = std::numeric_limits<Index>::max();
  Index column = std::numeric_limits<Index>::max();
};

struct Survey {
  SweepStats stats;
  std::vector<Corner> corners;
  std::vector<double> squares;  ///< Of each column's angles, summed.

  static Survey join(Survey a, const Survey& b) {
    a.stats.include(b.stats);
    for (std::size_t p = 0; p < a.corners.size(); ++p) {
      a.corners[p] = {std::min(a.corners[p].row, b.corners[p].row), std::min(a.corners[p].column, b.corners[p].column)};
    }
    a.squares = Sum{}(std::move(a.squares), b.squares);
    return a;
  }
};

/// Overwrites the lower triangle of XᴴX with Θ.
template <Scalar T>
Survey find_angles(const Processor& self, const Part<T>& gram, const std::vector<double>& norms, double tolerance) {
  Survey survey{{}, std::vector<Corner>(norms.size() / default_panel + 1), std::vector<double>(norms.size())};
  gram.for_each([&](Index i, Index j, T& entry) {
    const T product = std::exchange(entry, T{});
    const auto [least, most] = std::minmax(norms[i], norms[j]);
    if (i <= j || least < smallest_norm) return;
    const double size = magnitude(product);
    const double gap = (norms[i] - norms[j]) * (norms[i] + norms[j]);
    // A pair that is orthogonal enough comes along for nothing, unless its norms are close.
    if (size <= tolerance * least * most) {
      if (size < 0x1p-40 * std::abs(gap)) entry = product / gap;
      return;
    }
    const double angle = size < std::abs(gap) ? size / std::abs(gap) : 1;
    if (angle < 1) entry = product / gap;
    survey.stats.include({size / (least * most), angle * most / least});
    for (const Index k : {i, j}) survey.squares[k] += angle * angle;
    Corner& corner = survey.corners[i / default_panel];
    corner = {std::min(corner.row, i), std::min(corner.column, j)};
  });
  charge(4.0 * gram.local.rows() * gram.local.columns());
  return all_reduce(self.all, std::move(survey), Survey::join);
}

/// A = A (I + Θᴴ − Θ), for the block of Θ with these rows and columns.
template <Scalar T>
void rotate_slightly(const Processor& self, const Part<T>& angles, Range rows, Range columns, const Part<T>& a) {
  const Part<T> small = a.column_range(rows);
  const OwnedPart<T> gain(small.rows, small.columns);
  gemm<T>(self, 1, Op::none, a.column_range(columns), Op::adjoint, angles(rows, columns), 0, gain);
  gemm<T>(self, -1, Op::none, redistribute(self, small, small.rows, small.columns), Op::none, angles(rows, columns), 1,
          a.column_range(columns));
  add<T>(self, 1, gain, small);
}

/// Changes nothing, and returns nothing, if some angle is too large.
template <Scalar T>
std::optional<SweepStats> sweep_by_products(const Processor& self, const Part<T>& x, const Part<T>& w) {
  const Index n = x.columns.size;
  const auto gram = OwnedPart<T>::zeros(x.rows.slice({0, n}), x.columns);
  herk<T>(self, Uplo::lower, 1, Op::adjoint, x, 1, gram);
  const std::vector<double> norms = broadcast(self.all, 0, column_norms(self, x));
  const Survey survey = find_angles<T>(self, gram, norms, orthogonality_tolerance(x.rows.size));
  if (std::ranges::max(survey.squares) > 8 * unit_roundoff) return std::nullopt;
  for (const auto& [row, column] : survey.corners) {
    if (row >= n) continue;
    const Index end = std::min((row / default_panel + 1) * default_panel, n);
    for (const Part<T>& a : {x, w}) rotate_slightly<T>(self, gram, {row, end}, {column, end}, a);
  }
  return survey.stats;
}

/// A rotation disturbs the other pairs by its change times their cosines. If all that is within the tolerance, another
/// sweep would find nothing to do.
bool converged(const SweepStats& stats, Index n) {
  return stats.change * stats.cosine * std::sqrt(static_cast<double>(n)) <= orthogonality_tolerance(n);
}

template <Scalar T>
int sweeper(const Processor& self, Links<Team<T>> links, Part<T> x, Part<T> w, Index width, int max_sweeps) {
  int sweeps = 1;
  for (double change = 0; sweeps <= max_sweeps; ++sweeps) {
    const Phase phase("sweep");
    std::optional<SweepStats> stats = change < 0x1p-14 ? sweep_by_products(self, x, w) : std::nullopt;
    if (!stats) stats = sweep_on_ring(self, links, x, w, width);
    if (converged(*stats, x.columns.size)) break;
    change = stats->change;
    self.progress(fraction_after(sweeps, 2));
  }
  return sweeps;
}

}  // namespace

template <Scalar T>
int orthogonalize(Iterate<T>& iterate, Index width, const SvdOptions& options) {
  auto& [x, w] = iterate;
  require_room(x.machine(), x.layout().grid(), static_cast<double>(x.rows() + w.rows()) * x.columns() * sizeof(T),
               "the Jacobi sweeps");
  GridNetwork network(x);
  const int sweeps =
      network.run<sweeper<T>>(Stage{"sweeps", options.progress}, network.links<Team<T>>("teams", boards::link_capacity),
                              x, w, width, options.max_sweeps);
  require_convergence(sweeps, options);
  return sweeps;
}

TRAM_INSTANTIATE(orthogonalize);

}  // namespace tram::singular
