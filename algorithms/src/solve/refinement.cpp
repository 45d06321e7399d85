#include "solve/refinement.hpp"

#include <fmt/format.h>

#include <limits>

namespace tram::elimination {
namespace {

constexpr double solution_limit = 16;  // HPL's.

template <Scalar T>
struct Residual {
  DistMatrix<T> r;                                          ///< op(A) X − B.
  double scaled = std::numeric_limits<double>::infinity();  ///< As HPL scales it, for the worst column.
};

template <Scalar T>
Residual<T> residual_of(const Reference<T>& original, Op op, const DistMatrix<T>& x, const DistMatrix<T>& b) {
  DistMatrix<T> r = original.a.times(op, x);
  add<T>(-1, b, r);
  const std::vector<double> errors = column_norms(r, Norm::max);
  const std::vector<double> unknowns = column_norms(x, Norm::max);
  const std::vector<double> given = column_norms(b, Norm::max);
  const double size = op == Op::none ? original.norm_infinity : original.norm_one;
  double worst = 0;
  for (std::size_t j = 0; j < errors.size(); ++j) {
    if (errors[j] == 0) continue;
    // ‖A‖‖x‖ could overflow, and any error would then pass.
    const double unit = std::max(unknowns[j], 1.0);
    worst = larger(worst, errors[j] / unit / (size * (unknowns[j] / unit) + given[j] / unit));
  }
  return {std::move(r), worst / (b.rows() * unit_roundoff)};
}

/// A step that does not halve the residual has met the limit of the factors, or diverges. NaN stalls.
bool stalled(double residual, double previous) { return !(residual < previous / 2); }

/// Whether refinement would take any error out of a solution for B. A singular A can have a small residual, but the
/// part of a random error that is in its null space stays. Two steps remove the other parts, and the third tells.
template <Scalar T>
bool contracts(const Reference<T>& original, const Factorization<T>& factors, const DistMatrix<T>& b) {
  constexpr double slowest_rate = 0.75;
  DistMatrix<T> error = checks::probes<T>(b.machine(), b.rows(), b.layout());
  std::array<double, 3> sizes{};
  for (double& size : sizes) {
    DistMatrix<T> found = original.a.times(Op::none, error);
    factors.solve(Op::none, found);
    add<T>(-1, found, error);
    size = norm(error, Norm::frobenius);
  }
  return sizes[2] <= slowest_rate * sizes[1];
}

}  // namespace

template <Scalar T>
bool refine(const Reference<T>& original, const Factorization<T>& factors, Op op, const DistMatrix<T>& b,
            DistMatrix<T>& x, Frame& frame) {
  constexpr int most_steps = 5;  // That of LAPACK's dgerfs.
  Residual<T> residual;
  // Only the first residual would have been found anyway, so the others count in the time.
  frame.for_check([&] { residual = residual_of(original, op, x, b); });
  const double first = residual.scaled;
  double previous = std::numeric_limits<double>::infinity();
  int steps = 0;
  for (; residual.scaled >= solution_limit && steps < most_steps && !stalled(residual.scaled, previous); ++steps) {
    previous = residual.scaled;
    factors.solve(op, residual.r);
    add<T>(-1, std::exchange(residual.r, {}), x);
    residual = residual_of(original, op, x, b);
  }
  frame.report.residual = residual.scaled;
  const bool passes = residual.scaled < solution_limit;
  if (passes && steps > 0) {
    frame.report.warnings.push_back(
        fmt::format("{} failed the check with a scaled residual of {:.3g}, and passed after {} {} of refinement",
                    frame.report.method, first, steps, steps == 1 ? "step" : "steps"));
  }
  return passes;
}

template <Scalar T>
bool refine_mixed(const Reference<T>& original, Factorization<T>& factors, const DistMatrix<T>& b, DistMatrix<T>& x,
                  Frame& frame) {
  // The limit and the goal are those of LAPACK's dsgesv.
  constexpr int most_steps = 30;
  const double goal = 1 / std::sqrt(static_cast<double>(b.rows()));
  double reached = std::numeric_limits<double>::infinity();
  for (int step = 0;; ++step) {
    Residual<T> residual = residual_of(original, Op::none, x, b);
    const double previous = std::exchange(reached, residual.scaled);
    if (reached <= goal || stalled(reached, previous) || step == most_steps) break;
    factors.complete();
    factors.solve(Op::none, residual.r);
    add<T>(-1, residual.r, x);
  }
  // Short of the goal, a solution that would pass the check is good enough.
  bool sound = reached < solution_limit;
  if (!sound || !frame.checks()) return sound;
  factors.complete();
  frame.for_check([&] { sound = contracts(original, factors, b); });
  return sound;
}

TRAM_INSTANTIATE(refine);
TRAM_INSTANTIATE(refine_mixed);

}  // namespace tram::elimination
