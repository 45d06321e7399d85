#include "solve/system.hpp"

#include <fmt/format.h>

#include <limits>
#include <numbers>

#include "solve/condition.hpp"
#include "solve/exponents.hpp"

namespace tram::elimination {
namespace {

constexpr double factor_limit = 30;  // That of LAPACK's tests.
constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// A zero pivot shows that A is singular only if the method could have chosen another.
template <Scalar T>
void require_regular(const Factorization<T>& factors, bool can_recover) {
  if (factors.zero_pivot < 0) return;
  if (factors.method != SolveMethod::wavefront) {
    throw Error(ErrorCause::singular, fmt::format("the matrix is singular: pivot {} is zero", factors.zero_pivot + 1));
  }
  if (can_recover) return;
  throw Error(ErrorCause::singular,
              fmt::format("pivot {} is zero: the matrix is singular, or needs the pivoting that the wavefront lacks",
                          factors.zero_pivot + 1));
}

/// The method to turn to when this one fails.
std::optional<SolveMethod> stabler(SolveMethod method) {
  if (method == SolveMethod::qr || method == SolveMethod::triangular) return std::nullopt;
  return method == SolveMethod::lu || method == SolveMethod::givens ? SolveMethod::qr : SolveMethod::lu;
}

void require_choice(bool given, bool has_it, SolveMethod method, const char* what) {
  if (given && !has_it)
    throw Error(ErrorKind::input, fmt::format("the method {} has no choice of {}", to_string(method), what));
}

/// Rounding leaves the factors of a singular matrix with an rcond near their backward error, which can be several ε.
void warn_if_singular(Index n, Report& report) {
  const double backward_error = report.residual.value_or(0) * static_cast<double>(n) * unit_roundoff;
  const double rcond = report.rcond.value_or(1);
  if (rcond >= 4 * std::max(std::sqrt(static_cast<double>(n)) * epsilon, backward_error)) return;
  report.warnings.push_back(fmt::format(
      "the matrix is singular to working precision (rcond = {:.2g}), so the solution may have no correct digits",
      rcond));
}

/// Column j *= 2^exponents[j], where that may leave the range of doubles.
template <Scalar T>
void scale_solution(const std::vector<int>& exponents, DistMatrix<T>& x, Report& report) {
  const std::vector<double> maxima = column_norms(x, Norm::max);
  bool underflows = false;
  for (std::size_t j = 0; j < maxima.size(); ++j) {
    const double largest = std::ldexp(maxima[j], exponents[j]);
    if (!std::isfinite(largest)) {
      throw Error(ErrorKind::numerical, fmt::format("column {} of the solution overflows", j + 1));
    }
    underflows = underflows || (maxima[j] > 0 && largest < std::numeric_limits<double>::min());
  }
  if (underflows) report.warnings.emplace_back("the solution underflows, and so has lost some or all of its digits");
  scale_columns(exponents, x);
}

}  // namespace

template <Scalar T>
System<T>::System(DistMatrix<T> a, const SolveOptions& options, Frame& frame)
    : machine_(a.machine()),
      layout_(a.layout()),
      rows_(a.rows()),
      columns_(a.columns()),
      options_(options),
      unfactored_(std::move(a)) {
  const bool is_lu = options.method == SolveMethod::lu;
  const bool is_cholesky = options.method == SolveMethod::cholesky;
  const bool mixed = options.precision == Precision::mixed;
  require_choice(options.pivoting != Pivoting::automatic, is_lu, options.method, "pivoting; lu has");
  require_choice(mixed, is_lu || is_cholesky, options.method, "precision; lu and cholesky have");
  require_choice(options.symmetrize, is_cholesky, options.method, "symmetrizing; cholesky has");
  if (is_cholesky) accept_hermitian(unfactored_, "A", options.symmetrize);
  exponent_ = matrix_exponent(unfactored_);
  scale_by_power_of_two(exponent_, unfactored_);
  // Mixed precision needs A for its refinement, even without the check.
  if (mixed) original_.emplace(unfactored_);
  frame.for_check([&] {
    if (!mixed) original_.emplace(unfactored_);
    original_->norm_one = norm(unfactored_, Norm::one);
  });
}

template <Scalar T>
void System<T>::require_square(const char* what) const {
  if (rows_ == columns_) return;
  throw Error(ErrorKind::input, fmt::format("A is {}x{}, but {} needs a square one", rows_, columns_, what));
}

template <Scalar T>
double System<T>::factor_flops() const {
  const double k = static_cast<double>(std::min(rows_, columns_));
  const double lu = flop_weight<T> * k * k * (std::max(rows_, columns_) - k / 3);
  switch (options_.method) {
    case SolveMethod::cholesky: return lu / 2;
    case SolveMethod::qr: return 2 * lu;
    case SolveMethod::givens: return 3 * lu;
    case SolveMethod::triangular: return 0;
    default: return lu;
  }
}

template <Scalar T>
void System<T>::factor_alone(Report& report) {
  DistMatrix<T> none(*machine_, rows_, 0, layout_);
  factors_ = factorize(std::move(unfactored_), none, options_);
  factors_->complete();
  report.flops = factor_flops();
}

template <Scalar T>
Report System<T>::factor(Frame& frame) {
  Report& report = frame.report;
  factor_alone(report);
  report.block = factors_->block;
  report.pivoting = factors_->pivoting;
  options_.progress = nullptr;  // It may not outlive this call.
  if (factors_->zero_pivot >= 0) {
    report.warnings.push_back(fmt::format("the matrix is singular: pivot {} is zero", factors_->zero_pivot + 1));
  }
  frame.for_check([&] { check_factors(report); });
  return frame.finish();
}

template <Scalar T>
void System<T>::check_factors(Report& report) const {
  const DistMatrix<T> x = checks::probes<T>(*machine_, columns_, layout_);
  const double error = checks::distance(factors().times(x), original_->a.times(Op::none, x));
  const auto ratio = [&](double size) {
    return checks::ratio(error, size) / (std::max({rows_, columns_, Index{1}}) * unit_roundoff);
  };
  const double size = original_->a.norm(Norm::frobenius);
  report.residual = ratio(size);
  if (*report.residual < factor_limit) return;

  // Rounding errors, the check's among them, are in proportion to U and not to A. Cholesky's factor cannot grow.
  const double grown =
      factors().hermitian
          ? size
          : norm(triangular_part(Uplo::upper, Diagonal::stored, factors().packed, std::min(rows_, columns_), columns_),
                 Norm::frobenius);
  if (!std::isfinite(grown)) throw Error(ErrorKind::numerical, "the elements of U grow until they overflow");
  checks::require_pass("the factors", ratio(grown), factor_limit);
  report.warnings.push_back(
      fmt::format("the elements grew by a factor of {:.3g}, so the factors may be inaccurate", grown / size));
}

template <Scalar T>
Solution<T> System<T>::solve(Op op, const DistMatrix<T>& b, Frame frame) {
  require_square("a linear system");
  if (b.rows() != rows_) {
    throw Error(ErrorKind::input, fmt::format("A is {}x{}, but B has {} rows", rows_, columns_, b.rows()));
  }
  std::vector<int> exponents = column_exponents(b);
  const auto scaled_b = [&] {
    DistMatrix<T> scaled = b.redistribute(layout_);
    scale_columns(exponents, scaled);
    return scaled;
  };

  const bool fresh = !factors_;
  DistMatrix<T> x = scaled_b();
  if (options_.precision == Precision::mixed && rows_ > 0) solve_mixed(scaled_b(), x, frame);
  if (!factors_) {
    factors_ = factorize(std::move(unfactored_), x, options_);
  } else if (!fresh && factors_->zero_pivot < 0) {
    factors_->solve(op, x);
  }
  require_regular(*factors_, original_.has_value());
  frame.report.block = factors_->block;
  frame.report.pivoting = factors_->pivoting;
  frame.report.precision = to_string(options_.precision);
  const double triangles = options_.method == SolveMethod::triangular ? 1 : 2;
  frame.report.flops = (fresh ? factor_flops() : 0) + triangles * flop_weight<T> * rows_ * rows_ * b.columns();
  if (frame.checks() && rows_ > 0) {
    factors_->complete();
    DistMatrix<T> given;
    frame.for_check([&] { given = scaled_b(); });
    verify(op, given, x, frame);
  }
  for (int& exponent : exponents) exponent = exponent_ - exponent;
  scale_solution(exponents, x, frame.report);
  return {in_layout(std::move(x), b.layout()), frame.finish()};
}

template <Scalar T>
void System<T>::solve_mixed(const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame) {
  try {
    factors_ = factorize(std::move(unfactored_), x, options_);
  } catch (const Error& error) {
    // Rounding to single precision can make a matrix indefinite that is not so in double.
    if (error.kind() != ErrorKind::numerical) throw;
  }
  if (factors_ && factors_->zero_pivot < 0 && refine_mixed(*original_, *factors_, b, x, frame)) return;
  frame.report.warnings.emplace_back("refinement stalled in mixed precision, so the system was solved again in double");
  options_.precision = Precision::full;
  factors_.reset();
  unfactored_ = original_->a.restore();
  x = b.clone();
}

template <Scalar T>
Solution<T> System<T>::inverse(Frame frame) {
  require_square("an inverse");
  Report& report = frame.report;
  if (!factors_) factor_alone(report);
  require_regular(*factors_, false);
  report.block = factors_->block;
  report.pivoting = factors_->pivoting;
  report.flops += 2 * factor_flops();
  DistMatrix<T> x = factors().inverse();
  frame.for_check([&] {
    const DistMatrix<T> y = checks::probes<T>(*machine_, rows_, layout_);
    const double error = checks::distance(original_->a.times(Op::none, product(Op::none, x, y)), y);
    const double size = norm(x, Norm::one);
    report.residual = checks::ratio(error / original_->norm_one, size) / (std::max<Index>(rows_, 1) * unit_roundoff);
    report.rcond = std::min(1 / size / original_->norm_one, 1.0);
  });
  if (rows_ == 0 || report.residual.value_or(0) < factor_limit) {
    if (rows_ == 0) report.residual = report.rcond = std::nullopt;
    warn_if_singular(rows_, report);
  } else {
    verify(Op::none, identity<T>(*machine_, rows_, rows_, layout_), x, frame);
    if (factors().hermitian) symmetrize(x);
  }
  scale_solution(std::vector<int>(rows_, exponent_), x, report);
  return {std::move(x), frame.finish()};
}

template <Scalar T>
LogDeterminant<T> System<T>::log_determinant() const {
  require_square("a determinant");
  LogDeterminant<T> result = factors().log_determinant();
  result.log_abs -= static_cast<double>(rows_) * exponent_ * std::numbers::ln2;
  return result;
}

template <Scalar T>
void System<T>::verify(Op op, const DistMatrix<T>& b, DistMatrix<T>& x, Frame& frame) {
  Report& report = frame.report;
  // Each solve tries the first factors first, so that its answer does not depend on the solves before it.
  bool rescued = false;
  const auto current = [&]() -> const Factorization<T>& { return rescued ? *rescue_ : *factors_; };
  while (current().zero_pivot >= 0 || !refine(*original_, current(), op, b, x, frame)) {
    const std::string failure =
        current().zero_pivot >= 0 ? fmt::format("{} met a zero pivot", report.method)
        : std::isfinite(*report.residual)
            ? fmt::format("{} failed the check with a scaled residual of {:.3g}", report.method, *report.residual)
            : fmt::format("{} overflowed", report.method);
    const auto method = stabler(current().method);
    if (!method) {
      throw Error(ErrorCause::singular,
                  fmt::format("no method found a solution ({}): the matrix is singular to working "
                              "precision, or the solution is out of range",
                              failure));
    }
    if (rescued || !rescue_) factor_again(*method);
    rescued = true;
    x = b.clone();
    rescue_->solve(op, x);
    report.method = to_string(rescue_->method);
    report.block = rescue_->block;
    report.pivoting = rescue_->pivoting;
    report.warnings.push_back(fmt::format("{}, so the system was solved again by {}", failure, report.method));
  }

  frame.for_check([&] {
    std::optional<double>& rcond = rescued ? rescue_rcond_ : rcond_;
    if (!rcond) rcond = estimate_rcond(current());
    report.rcond = rcond;
  });
  warn_if_singular(rows_, report);
}

template <Scalar T>
void System<T>::factor_again(SolveMethod method) {
  rescue_.reset();
  rescue_rcond_.reset();
  DistMatrix<T> none(*machine_, rows_, 0, layout_);
  Factorization<T> factors = factorize(
      original_->a.restore(), none, {.method = method, .progress = options_.progress, .pivoting = Pivoting::partial});
  factors.complete();
  require_regular(factors, false);
  rescue_ = std::move(factors);
}

template <Scalar T>
double System<T>::estimate_rcond(const Factorization<T>& factors) const {
  const double inverse_norm = estimate_inverse_norm<T>(rows_, [&](Op op, const Matrix<T>& x) {
    DistMatrix<T> y(*machine_, x, layout_);
    factors.solve(op, y);
    return y.gather();
  });
  return std::min(1 / inverse_norm / original_->norm_one, 1.0);
}

template class System<double>;
template class System<Complex>;

}  // namespace tram::elimination
