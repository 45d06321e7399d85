// The errors that the method can make are ε‖A‖‖B⁻¹‖ in C, and ε‖B‖ in LLᴴ. The checks measure against those, and the
// user is warned where they leave few digits.
#include "eigen/pencil.hpp"

#include <fmt/format.h>

#include "cholesky/cholesky.hpp"

namespace tram::eigen {
namespace {

constexpr double largest_pencil_ratio = 50;
/// With a smaller rcond of B, fewer than about five digits are sure.
constexpr double least_rcond = 1e-11;

/// The lower triangle of A = L⁻¹AL⁻ᴴ. The second solve leaves out what is above each band of columns.
template <Scalar T>
void reduce_pencil(const Processor& self, Part<T> a, Part<const T> l) {
  const Phase phase("reduce the pencil");
  const Index n = a.rows.size;
  const Index tile = panels(l).width();
  trsm(self, Side::left, Uplo::lower, Op::none, Diagonal::stored, l, a);
  for (const auto [k, rest] : Panels(n, n, (n / 6 / tile + 1) * tile)) {
    const Range done{0, k.begin};
    const Range rows{k.begin, n};
    gemm<T>(self, -1, Op::none, a(rows, done), Op::adjoint, l(k, done), 1, a(rows, k));
    trsm(self, Side::right, Uplo::lower, Op::adjoint, Diagonal::stored, l(k, k), a(rows, k));
  }
}

template <Scalar T>
void make_exactly_hermitian(DistMatrix<T>& a) {
  if (!a.origin() || a.origin()->kind == Generator::Kind::random) mirror_lower(a);
}

}  // namespace

template <Scalar T>
Pencil<T>::Pencil(DistMatrix<T>& a, DistMatrix<T> b, const EigOptions& options, Frame& frame) {
  const Index n = a.rows();
  l_ = in_layout(std::move(b), a.layout());
  a_exponent_ = scale_into_range(a, "A");
  b_exponent_ = l_.origin() ? 0 : safe_exponent(require_finite(l_, "B")) / 2 * 2;
  scale_by_power_of_two(b_exponent_, l_);
  make_exactly_hermitian(a);
  frame.for_check([&] {
    make_exactly_hermitian(l_);
    a_.emplace(a);
    b_.emplace(l_);
    a_norm_ = norm(a, Norm::one);
    b_norm_ = norm(l_, Norm::one);
  });
  try {
    elimination::factor_cholesky(l_, panel_width(0, choose_layout(l_.layout().grid().size(), n, n), n, n), false,
                                 options.progress);
  } catch (const Error& error) {
    if (error.cause() != ErrorCause::not_positive_definite) throw;
    throw Error(error.cause(), fmt::format("B: {}", error.what()));
  }
  on_grid<reduce_pencil<T>>(a, l_);
  mirror_lower(a);
  c_norm_ = norm(a, Norm::one);
  if (!std::isfinite(c_norm_)) throw Error(ErrorCause::singular, "the eigenvalues overflow: B is too near to singular");

  frame.for_check([&] {
    DistMatrix<T> x = checks::probes<T>(a.machine(), n, a.layout());
    double growth = 1;
    for (const Op op : {Op::adjoint, Op::none, Op::adjoint, Op::none}) {
      scale<T>(1 / norm(x, Norm::frobenius), x);
      x = divided(op, std::move(x));
      growth = norm(x, Norm::frobenius);
    }
    inverse_norm_ = growth * growth;
    frame.report.rcond = std::min(1 / inverse_norm_ / b_norm_, 1.0);
  });
  frame.check("the reduction of the pencil", largest_pencil_ratio, [&] { return reduction_error(a); });
  if (!options.vectors) {
    a_.reset();
    b_.reset();
  }
  if (const double rcond = frame.report.rcond.value_or(1); !(rcond >= least_rcond)) {
    frame.report.warnings.push_back(fmt::format(
        "B is nearly singular (rcond = {:.2g}), so the smaller eigenvalues may have few correct digits", rcond));
  }
}

template <Scalar T>
DistMatrix<T> Pencil<T>::divided(Op op, DistMatrix<T> x) const {
  trsm(Side::left, Uplo::lower, op, Diagonal::stored, l_, x);
  return x;
}

template <Scalar T>
double Pencil<T>::reduction_error(const DistMatrix<T>& c) const {
  const DistMatrix<T> y = checks::probes<T>(c.machine(), c.rows(), c.layout());
  const DistMatrix<T> x = divided(Op::adjoint, y.clone());
  const double of_a = checks::distance(divided(Op::none, a_.value().times(Op::none, x)), product(Op::none, c, y));
  const double of_b = checks::distance(divided(Op::none, b_.value().times(Op::none, x)), y);
  return larger(checks::ratio(of_a, a_norm_), of_b / b_norm_) / inverse_norm_ / (2 * unit_roundoff * c.rows());
}

template <Scalar T>
double Pencil<T>::vectors_error(const Eigensystem<T>& result) const {
  const DistMatrix<T>& v = result.vectors;
  const DistMatrix<T> y = checks::probes<T>(v.machine(), v.columns(), v.layout());
  Matrix<T> weighted = y.gather();
  for (Index i = 0; i < weighted.rows(); ++i) blas::scale<T>(result.values[i], weighted.view().row_range({i, i + 1}));
  const DistMatrix<T> vy = product(Op::none, v, y);
  // (AV − BVΛ) Y and (VᴴBV − I) Y
  const double residual = checks::distance(
      a_.value().times(Op::none, vy),
      b_.value().times(Op::none, product(Op::none, v, DistMatrix<T>(v.machine(), weighted, v.layout()))));
  const double skew = checks::distance(product(Op::adjoint, v, b_.value().times(Op::none, vy)), y);
  const double root = std::sqrt(b_norm_);
  const double scale = root * (a_norm_ * inverse_norm_ + c_norm_ * root * std::sqrt(inverse_norm_));
  return larger(checks::ratio(residual, scale), skew / b_norm_ / inverse_norm_) / (2 * unit_roundoff * v.rows());
}

template <Scalar T>
void Pencil<T>::restore(Eigensystem<T>& result, Frame& frame) const {
  if (result.vectors) {
    result.vectors = divided(Op::adjoint, std::move(result.vectors));
    frame.check("the eigenvectors", largest_pencil_ratio, [&] { return vectors_error(result); });
    scale_by_power_of_two(b_exponent_ / 2, result.vectors);
  }
  scale_back(a_exponent_ - b_exponent_, result.values, "eigenvalue", frame.report);
}

template class Pencil<double>;
template class Pencil<Complex>;

}  // namespace tram::eigen
