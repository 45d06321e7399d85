// Least squares: scale, factor by any method, find the rank from R, solve, and check.
#include <fmt/format.h>

#include <limits>

#include "lstsq/minimum_norm.hpp"
#include "lstsq/refine.hpp"
#include "lstsq/substitute.hpp"
#include "qr/householder.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {
namespace {

constexpr double residual_limit = 30;
/// Right-hand sides are solved this many at a time, which bounds what the driver holds.
constexpr Index batch_columns = 256;
/// With a larger doubt than this, the user is told.
constexpr double tolerated_doubt = 1e-10;
/// The same for a solution of least norm, whose doubt is only a bound on the error.
constexpr double tolerated_bound = 1e-5;
/// Rows that differ in size by more than this power of two are worth balancing.
constexpr int widest_row_spread = 10;

double default_tolerance(Index m, Index n) {
  return static_cast<double>(std::max<Index>({m, n, 10})) * 2 * unit_roundoff;
}

/// Row i and column j of X *= 2^(rows[i] − columns[j]).
template <Scalar T>
Matrix<T> rescaled(Matrix<T> x, std::span<const int> rows, std::span<const int> columns) {
  for (Index j = 0; j < x.columns(); ++j) {
    for (Index i = 0; i < x.rows(); ++i) {
      if (rows[i] != columns[j]) blas::scale_by_power_of_two(rows[i] - columns[j], x({i, i + 1}, {j, j + 1}));
    }
  }
  return x;
}

/// A with its factors. Its columns, and those of each B, have been scaled into range.
template <Scalar T>
class Problem {
 public:
  Problem(DistMatrix<T> a, const QrOptions& options, double tolerance)
      : a_(std::move(a)), exponents_(scale_columns_into_range(a_, "A")), units_(exponents_) {
    factors_ = qr_methods::factor_qr(a_.clone(), options);
    if (a_.rows() == 0 || a_.columns() == 0) return;
    r_ = factors_->r();
    norms_ = column_norms(r_);
    RankRevealingQr<T> revealed = reveal_rank(r_, norms_, tolerance);
    rank_ = revealed.rank;
    condition_ = revealed.condition;
    dropped_ = revealed.dropped;
    if (rank_ == 0 || rank_ == a_.columns()) return;
    r_ = {};
    minimum_norm_.emplace(std::move(revealed), norms_, exponents_);
    units_.assign(units_.size(), minimum_norm_->exponent());
  }

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] Index block() const { return factors_->block; }
  /// Row i of a solution is in units of 2^units()[i].
  [[nodiscard]] const std::vector<int>& units() const { return units_; }

  [[nodiscard]] Refined<T> solve(const DistMatrix<T>& b, std::span<const double> b_norms) const {
    if (rank_ == 0) return {Matrix<T>(a_.columns(), b.columns())};
    if (minimum_norm_) return {solve_for_least_norm(b, b_norms), unit_roundoff * condition_};
    return solve_and_refine<T>({a_, *factors_, r_, norms_, condition_}, b, b_norms);
  }

  /// The solution for the scaled A.
  [[nodiscard]] Matrix<T> scaled(const Matrix<T>& x) const {
    std::vector<int> shifts(units_.size());
    std::transform(units_.begin(), units_.end(), exponents_.begin(), shifts.begin(), std::minus{});
    return rescaled(x, shifts, std::vector<int>(x.columns()));
  }

  /// B −= AX.
  void subtract_fit(const Matrix<T>& x, DistMatrix<T>& b) const {
    gemm<T>(-1, Op::none, a_, Op::none, DistMatrix<T>(a_.machine(), x, a_.layout()), 1, b);
  }

  /// How far the residuals are from orthogonal to A's columns, in units of what rounding and the dropped part explain.
  [[nodiscard]] double obliqueness(const DistMatrix<T>& residuals, const Matrix<T>& x,
                                   std::span<const double> b_norms) const {
    if (a_.rows() == 0 || a_.columns() == 0) return 0;
    const Matrix<T> products = product(Op::adjoint, a_, residuals).gather();
    const double unit = default_tolerance(a_.rows(), a_.columns()) / 2 + dropped_;
    double worst = 0;
    for (Index j = 0; j < x.columns(); ++j) {
      double error = 0;
      double size = b_norms[j];
      for (Index i = 0; i < x.rows(); ++i) {
        if (products(i, j) != T{0}) error = larger(error, magnitude(products(i, j)) / norms_[i]);
        size = std::hypot(size, magnitude(x(i, j)) * norms_[i]);
      }
      if (error != 0) worst = larger(worst, error / size / unit);
    }
    return worst;
  }

 private:
  /// Where columns differ greatly in size, an error that is small beside x can be large beside b. Corrections remove
  /// it, and being of least norm themselves, keep x so.
  [[nodiscard]] Matrix<T> solve_for_least_norm(const DistMatrix<T>& b, std::span<const double> b_norms) const {
    constexpr int most_corrections = 8;
    Matrix<T> x = minimum_norm_->solve(factors_->project(b));
    Matrix<T> best;
    double least = 0;
    for (int step = 0;; ++step) {
      DistMatrix<T> rest = b.clone();
      const Matrix<T> scaled_x = scaled(x);
      subtract_fit(scaled_x, rest);
      if (const double error = obliqueness(rest, scaled_x, b_norms); step == 0 || error < least) {
        least = error;
        best = x;
      }
      if (!(least > 1) || step == most_corrections) return best;
      blas::add<T>(1, minimum_norm_->solve(factors_->project(rest)), x.view());
    }
  }

  DistMatrix<T> a_;
  std::vector<int> exponents_;
  std::vector<int> units_;
  std::unique_ptr<qr_methods::QrFactors<T>> factors_;
  DistMatrix<T> r_;
  std::vector<double> norms_;
  Index rank_ = 0;
  double condition_ = 1;
  double dropped_ = 0;
  std::optional<MinimumNorm<T>> minimum_norm_;
};

template <Scalar T>
void conclude(Index m, Index n, double doubt, LeastSquares<T>& result) {
  Report& report = result.report;
  if (result.rank < std::min(m, n)) {
    report.warnings.push_back(fmt::format(
        "the {}x{} matrix is rank deficient: its rank is {}; of the many solutions, this has the least norm", m, n,
        result.rank));
  }
  if (result.rank < n) {
    if (doubt <= tolerated_bound) return;
    report.warnings.push_back(
        fmt::format("the matrix is so ill-conditioned that the solution's relative error may be {:.1g}; a larger "
                    "tolerance would lower the rank",
                    std::min(doubt, 1.0)));
  } else if (!(doubt <= tolerated_doubt)) {
    report.warnings.push_back(
        fmt::format("the matrix is so ill-conditioned that refinement did not converge, and the solution's relative "
                    "error may be {:.1g}; a larger tolerance would lower the rank",
                    doubt));
  }
}

/// If there are `row_units`, row i of A and of B is in units of 2^row_units[i].
template <Scalar T>
LeastSquares<T> fit(DistMatrix<T> a, const DistMatrix<T>& b, const LeastSquaresOptions& options, double tolerance,
                    Frame& frame, const std::vector<int>& row_units = {}) {
  const Index m = a.rows();
  const Index n = a.columns();
  const QrMethod method = qr_methods::choose_qr_method(options.method, a);
  LeastSquares<T> result{DistMatrix<T>(a.machine(), n, b.columns(), b.layout())};
  frame.report = {.method = std::string(to_string(method)),
                  .flops = flop_weight<T> * (householder::flops(m, n) + 4.0 * m * n * b.columns())};
  Report& report = frame.report;

  DistMatrix<T> scaled_b = b.redistribute(a.layout());
  const std::vector<int> b_exponents = scale_columns_into_range(scaled_b, "B");
  const Problem<T> problem(std::move(a), {.method = method, .block = options.block, .progress = options.progress},
                           tolerance);
  result.rank = problem.rank();
  report.block = problem.block();

  const auto true_norms = [&](const DistMatrix<T>& columns) {
    if (row_units.empty()) return column_norms(columns);
    DistMatrix<T> restored = columns.clone();
    scale_rows(row_units, restored);
    return column_norms(restored);
  };
  double doubt = 0;
  bool underflows = false;
  if (options.check) report.residual = 0;
  for (Index first = 0; first < b.columns(); first += batch_columns) {
    const Range batch{first, std::min(first + batch_columns, b.columns())};
    const auto exponents = std::span(b_exponents).subspan(first, batch.size());
    DistMatrix<T> sides = submatrix(scaled_b, {0, m}, batch);
    const std::vector<double> norms = column_norms(sides);
    const std::vector<double> given = row_units.empty() ? norms : true_norms(sides);
    const Refined<T> solved = problem.solve(sides, norms);
    doubt = larger(doubt, solved.doubt);
    const Matrix<T> x = rescaled(solved.x, problem.units(), exponents);
    if (!std::isfinite(blas::max_abs(x))) {
      throw Error(ErrorKind::numerical, "the least-squares solution overflows; rescale B, or raise the tolerance");
    }
    for (Index j = 0; j < x.columns(); ++j) {
      const Range column{j, j + 1};
      underflows |= blas::max_abs(solved.x.view().column_range(column)) > 0 &&
                    blas::max_abs(x.view().column_range(column)) < std::numeric_limits<double>::min();
    }
    result.x.set(0, first, x);

    const Matrix<T> scaled_x = problem.scaled(solved.x);
    problem.subtract_fit(scaled_x, sides);
    frame.check("the least-squares solution", residual_limit,
                [&] { return problem.obliqueness(sides, scaled_x, norms); });
    const std::vector<double> misfits = true_norms(sides);
    for (Index j = 0; j < batch.size(); ++j) {
      result.residual_norms.push_back(std::ldexp(misfits[j], -exponents[j]));
      // Independent equations can all be met, so a misfit is then an error.
      if (problem.rank() == m && m < n) doubt = larger(doubt, checks::ratio(misfits[j], given[j]));
    }
  }
  if (underflows) report.warnings.emplace_back("the solution underflows, and so has lost some or all of its digits");
  result.report = frame.finish();
  conclude(m, n, doubt, result);
  return result;
}

/// The exponent of each row's largest element, if the matrix is wide and those are far apart.
template <Scalar T>
std::vector<int> uneven_row_units(const DistMatrix<T>& a) {
  if (a.rows() < 2 || a.rows() >= a.columns() || a.origin()) return {};
  std::vector<int> units;
  for (const double size : row_norms(a, Norm::max)) {
    if (size == 0 || !std::isfinite(size) || safe_exponent(size) != 0) return {};
    units.push_back(std::ilogb(size));
  }
  const auto [least, most] = std::ranges::minmax(units);
  return most - least > widest_row_spread ? units : std::vector<int>();
}

}  // namespace
}  // namespace tram::least_squares

namespace tram {

template <Scalar T>
LeastSquares<T> lstsq(DistMatrix<T> a, const DistMatrix<T>& b, const LeastSquaresOptions& options) {
  using namespace least_squares;
  const Index m = a.rows();
  const Index n = a.columns();
  if (b.rows() != m) {
    throw Error(ErrorKind::input,
                fmt::format("A is {}x{} and B is {}x{}, but they need as many rows", m, n, b.rows(), b.columns()));
  }
  const double tolerance = options.tolerance.value_or(default_tolerance(m, n));
  if (!(tolerance >= 0 && tolerance < 1)) {
    throw Error(ErrorKind::input, fmt::format("the tolerance must be at least 0 and below 1, not {}", tolerance));
  }
  Frame frame(to_string(options.method), options.check);
  const std::vector<int> units = uneven_row_units(a);
  if (units.empty()) return fit(std::move(a), b, options, tolerance, frame);

  // Where every equation can be met, scaling one leaves the solution as it is. Balanced rows then keep the elements of
  // a small equation from passing for the rounding errors of a large one.
  LeastSquares<T> plain = fit(a.clone(), b, options, tolerance, frame);
  const auto has_room = [](double size) { return size == 0 || (size > 0x1p-700 && size < 0x1p700); };
  if (plain.rank < m || !std::ranges::all_of(column_norms(b, Norm::max), has_room)) return plain;
  std::vector<int> exponents(m);
  std::ranges::transform(units, exponents.begin(), std::negate{});
  DistMatrix<T> balanced_b = b.clone();
  scale_rows(exponents, a);
  scale_rows(exponents, balanced_b);
  LeastSquares<T> balanced = fit(std::move(a), balanced_b, options, tolerance, frame, units);
  plain.report.seconds = balanced.report.seconds;
  return std::move(balanced.rank == m ? balanced : plain);
}

TRAM_INSTANTIATE(lstsq);

}  // namespace tram
