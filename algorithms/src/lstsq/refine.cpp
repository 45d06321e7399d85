// Refining x alone stalls when the residual is large, for its error then grows with the square of the condition number.
// So each step solves δr + A δx = f, Aᴴδr = g for the residuals f and g of the augmented system. With A = QR, that is
//
//   d = Qᴴf − R⁻ᴴg,   δx = R⁻¹d,   δr = f − Qd.
#include "lstsq/refine.hpp"

#include <limits>

#include "lstsq/residuals.hpp"
#include "lstsq/substitute.hpp"

namespace tram::least_squares {
namespace {

constexpr int most_steps = 30;
/// One correction may be as large as the last, when the error has moved from r to x.
constexpr int most_stalls = 3;

/// The refinement of one column.
class ColumnRefinement {
 public:
  /// Applies a correction, unless the refinement has ended or the correction is not finite.
  template <Scalar T>
  void correct(const FullRank<T>& problem, double b_norm, ConstView<T> dx, View<T> x) {
    if (ended_) return;
    double change = 0;
    double size = unit_roundoff * b_norm;
    double worst_ratio = 0;
    for (Index i = 0; i < x.rows(); ++i) {
      const double step = magnitude(dx(i, 0));
      const double corrected = magnitude(x(i, 0) + dx(i, 0));
      change = larger(change, step * problem.norms[i]);
      size = larger(size, corrected * problem.norms[i]);
      if (step != 0) worst_ratio = larger(worst_ratio, step / corrected);
    }
    ended_ = !std::isfinite(change);
    if (ended_) return;
    blas::add<T>(1, dx, x);

    // The next correction is smaller by this factor at least, though it may fall on any element.
    const double rate = unit_roundoff * problem.condition * problem.condition * static_cast<double>(problem.a.rows());
    bool next_is_negligible = true;
    for (Index i = 0; i < x.rows(); ++i) {
      next_is_negligible &= rate * change <= unit_roundoff / 8 * magnitude(x(i, 0)) * problem.norms[i];
    }
    const bool converged = next_is_negligible || worst_ratio <= 2 * unit_roundoff;
    const bool settled = change <= 2 * unit_roundoff * size;
    if (change > smallest_change_ / 2) stalls_ += settled ? most_stalls : 1;
    smallest_change_ = std::min(smallest_change_, change);
    ended_ = converged || stalls_ >= most_stalls || change <= unit_roundoff * unit_roundoff * size;
    doubt_ = converged || settled ? 0 : change / std::max(size, b_norm);
  }

  [[nodiscard]] bool ended() const { return ended_; }
  [[nodiscard]] double doubt() const { return doubt_; }

 private:
  double smallest_change_ = std::numeric_limits<double>::infinity();
  double doubt_ = 1;
  int stalls_ = 0;
  bool ended_ = false;
};

}  // namespace

template <Scalar T>
Refined<T> solve_and_refine(const FullRank<T>& problem, const DistMatrix<T>& b, std::span<const double> b_norms) {
  const DistMatrix<T>& a = problem.a;
  DistMatrix<T> d = problem.factors.project(b);
  Refined<T> result{substitute(Op::none, problem.r, d).gather()};
  DistMatrix<T> r = b.clone();
  std::vector<ColumnRefinement> refinements(b.columns());
  for (int step = 0; step < most_steps; ++step) {
    add<T>(-1, problem.factors.expand(d), r);
    const auto [f, g] = augmented_residuals(a, b, r, DistMatrix<T>(a.machine(), result.x, a.layout()));
    d = problem.factors.project(f);
    add<T>(-1, substitute(Op::adjoint, problem.r, g), d);
    const Matrix<T> dx = substitute(Op::none, problem.r, d).gather();
    for (Index j = 0; j < b.columns(); ++j) {
      refinements[j].correct(problem, b_norms[j], dx.view().column_range({j, j + 1}),
                             result.x.view().column_range({j, j + 1}));
    }
    if (std::all_of(refinements.begin(), refinements.end(),
                    [](const ColumnRefinement& column) { return column.ended(); }))
      break;
    add<T>(1, f, r);
  }
  for (const ColumnRefinement& column : refinements) result.doubt = larger(result.doubt, column.doubt());
  return result;
}

TRAM_INSTANTIATE(solve_and_refine);

}  // namespace tram::least_squares
