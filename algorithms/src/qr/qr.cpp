// The public QR factorization: scaling, the method, and the check.
#include <fmt/format.h>

#include <array>

#include "qr/factors.hpp"
#include "qr/householder.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram {
namespace {

using checks::distance;
using checks::ratio;
using qr_methods::QrFactors;

constexpr std::array<std::string_view, 5> method_names{"automatic", "householder", "tsqr", "givens", "fast-givens"};
constexpr double residual_limit = 30;
constexpr Index probe_count = 4;

/// The Frobenius norm of an error matrix E is about that of EX over the root mean square of X's rows.
template <Scalar T>
double estimate_residual(const checks::Original<T>& a, const QrFactors<T>& factors, bool has_q) {
  const auto place = [&](const Matrix<T>& x) { return DistMatrix<T>(*factors.machine, x, factors.layout); };
  const auto unit = [&](const Matrix<T>& x) {
    return static_cast<double>(std::max(factors.rows, factors.columns)) * unit_roundoff * blas::frobenius(x) /
           std::sqrt(static_cast<double>(x.rows()));
  };
  const double size = a.norm(Norm::frobenius);
  const DistMatrix<T> r = factors.r();
  const Matrix<T> x = checks::probes<T>(factors.columns, probe_count);
  const DistMatrix<T> ax = a.times(Op::none, place(x));
  const DistMatrix<T> rx = product(Op::none, r, place(take_rows<T>(x, factors.source)));
  if (!has_q) {
    return ratio(distance(product(Op::adjoint, r, rx), a.times(Op::adjoint, ax)), size * size * unit(x));
  }
  const Matrix<T> y = checks::probes<T>(r.rows(), probe_count);
  const double skew = distance(factors.project(factors.expand(place(y))), place(y));
  return larger(ratio(distance(factors.expand(rx), ax), size * unit(x)),
                ratio(skew, std::sqrt(static_cast<double>(r.rows())) * unit(y)));
}

bool may_overflow(const std::vector<int>& exponents) {
  return std::any_of(exponents.begin(), exponents.end(), [](int exponent) { return exponent < 0; });
}

/// Undoes a scaling of the columns. Throws Error if that overflows.
template <Scalar T>
DistMatrix<T> unscaled(DistMatrix<T> a, const std::vector<int>& exponents, std::string_view name) {
  std::vector<int> back(exponents.size());
  std::transform(exponents.begin(), exponents.end(), back.begin(), std::negate{});
  scale_columns(back, a);
  if (may_overflow(exponents) && !std::isfinite(norm(a, Norm::max))) {
    throw Error(ErrorKind::numerical, fmt::format("{} overflows: a column's norm is beyond the largest double", name));
  }
  return a;
}

void require_q(bool has_q) {
  if (!has_q) throw Error(ErrorKind::input, "Q was not kept; factor with keep_q");
}

}  // namespace

std::string_view to_string(QrMethod method) { return method_names.at(static_cast<std::size_t>(method)); }

QrMethod parse_qr_method(std::string_view name) { return parse_name<QrMethod>(method_names, name, "QR method"); }

template <Scalar T>
DistMatrix<T> Qr<T>::r() const {
  return unscaled(factors_->r(), exponents_, "R");
}

template <Scalar T>
DistMatrix<T> Qr<T>::q() const {
  require_q(has_q_);
  return factors_->q();
}

template <Scalar T>
DistMatrix<T> Qr<T>::apply(Op op, const DistMatrix<T>& b) const {
  require_q(has_q_);
  if (op == Op::transpose && is_complex<T>) {
    throw Error(ErrorKind::input, "a complex Q is applied as it is or as its adjoint, not as its transpose");
  }
  const Index k = std::min(factors_->rows, factors_->columns);
  if (const Index wanted = op == Op::none ? k : factors_->rows; b.rows() != wanted) {
    throw Error(ErrorKind::input,
                fmt::format("Q is {}x{}, so B needs {} rows, not {}", factors_->rows, k, wanted, b.rows()));
  }
  DistMatrix<T> scaled = b.clone();
  const std::vector<int> exponents = scale_columns_into_range(scaled, "B");
  return unscaled(op == Op::none ? factors_->expand(scaled) : factors_->project(scaled), exponents, "the product");
}

template <Scalar T>
const std::vector<Index>& Qr<T>::permutation() const {
  return factors_->source;
}

template <Scalar T>
Qr<T> qr(DistMatrix<T> a, const QrOptions& options) {
  const Index m = a.rows();
  const Index n = a.columns();
  QrOptions chosen = options;
  if (!options.pivot) chosen.method = qr_methods::choose_qr_method(options.method, a);
  if (chosen.method == QrMethod::automatic) chosen.method = QrMethod::householder;
  Frame frame(to_string(chosen.method), options.check);
  frame.report.flops = flop_weight<T> * householder::flops(m, n);
  Qr<T> result;
  result.has_q_ = options.keep_q;

  // Scaling a column scales its part of R and nothing else, unless the norms are to choose the order.
  result.exponents_ = options.pivot ? std::vector<int>(n, scale_into_range(a, "A")) : scale_columns_into_range(a, "A");
  std::optional<checks::Original<T>> original;
  frame.for_check([&] { original.emplace(a); });

  result.factors_.state = qr_methods::factor_qr(std::move(a), chosen);
  frame.report.block = result.factors_->block;
  if (may_overflow(result.exponents_)) (void)result.r();

  const bool logged = options.keep_q || chosen.method == QrMethod::householder || chosen.method == QrMethod::tsqr;
  frame.check("the QR factors", residual_limit,
              [&] { return m == 0 || n == 0 ? 0 : estimate_residual(*original, *result.factors_, logged); });
  result.report_ = frame.finish();
  return result;
}

template class Qr<double>;
template class Qr<Complex>;
TRAM_INSTANTIATE(qr);

}  // namespace tram
