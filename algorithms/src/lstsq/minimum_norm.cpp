// With D the norms of A's columns, the least-squares solutions are the x with
//
//   [I Z] D x = R₁₁⁻¹c,   where Z = R₁₁⁻¹R₁₂ and c is the leading part of Qᴴb.
//
// Call that Mᴴx = y. The one of least norm is x = Q R⁻ᴴy, with M = QR. The rows of M are as differently scaled as A's
// columns; sorting them and pivoting the columns makes the error small in each row (Cox and Higham).
#include "lstsq/minimum_norm.hpp"

#include "lstsq/substitute.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {
namespace {

/// An element of Z this small is rounding error. Left in, it would let large columns stand in for a small one.
constexpr double noise = 64 * unit_roundoff;
constexpr int widest_exponent = 960;

template <Scalar T>
void form_constraints(const Processor& self, Part<const T> r, const std::vector<double>& weights,
                      const std::vector<Index>& order, Part<T> m) {
  const Range kept{0, m.columns.size};
  const Range others{kept.end, m.rows.size};
  const Part<const T> r12 = r(kept, others);
  const OwnedPart<T> z = redistribute(self, r12, r12.rows, r12.columns);
  trsm<T>(self, Side::left, Uplo::upper, Op::none, Diagonal::stored, r(kept, kept), z);
  set_identity(m.row_range(kept));
  copy<T>(self, Op::adjoint, z, m.row_range(others));
  m.for_each([&](Index i, Index /*j*/, T& x) { x = magnitude(x) < noise ? T{0} : x * weights[i]; });
  permute_rows(self, order, m);
}

/// The power of two that puts the largest and the smallest of the columns' true norms equally far from 1.
int centring_exponent(const std::vector<double>& norms, const std::vector<int>& exponents) {
  std::vector<int> sizes;
  for (std::size_t j = 0; j < norms.size(); ++j) {
    if (norms[j] > 0) sizes.push_back(std::ilogb(norms[j]) - exponents[j]);
  }
  const auto [least, most] = std::minmax_element(sizes.begin(), sizes.end());
  if (*most - *least > 2 * widest_exponent) {
    throw Error(ErrorKind::numerical,
                "the norms of A's columns are too far apart for a minimum-norm solution; rescale them");
  }
  return -(*least + *most) / 2;
}

}  // namespace

template <Scalar T>
MinimumNorm<T>::MinimumNorm(RankRevealingQr<T> revealed, const std::vector<double>& norms,
                            const std::vector<int>& exponents)
    : revealed_(std::move(revealed)), exponent_(centring_exponent(norms, exponents)) {
  std::vector<double> weights;
  for (const Index j : revealed_.source) weights.push_back(std::ldexp(norms[j], exponent_ - exponents[j]));
  const std::vector<Index> order = sorted_order(weights, std::greater{});
  for (const Index i : order) unknowns_.push_back(revealed_.source[i]);

  const DistMatrix<T>& r = revealed_.r;
  DistMatrix<T> m(r.machine(), r.columns(), revealed_.rank, r.layout());
  on_grid<form_constraints<T>>(r, weights, order, overwritten(m));
  factors_ = qr_methods::factor_with_pivoting(std::move(m), {qr_methods::revealing_pivot_threshold}, {});
  r_ = factors_->r();
}

template <Scalar T>
Matrix<T> MinimumNorm<T>::solve(const DistMatrix<T>& projected) const {
  const DistMatrix<T> c =
      submatrix(revealed_.factors->project(projected), {0, revealed_.rank}, {0, projected.columns()});
  DistMatrix<T> y = substitute(Op::none, revealed_.r, c);
  permute_rows(factors_->source, y);
  const Matrix<T> sorted = factors_->expand(substitute(Op::adjoint, r_, y)).gather();
  auto x = Matrix<T>::uninitialized(sorted.rows(), sorted.columns());
  put_rows<T>(sorted, unknowns_, x.view());
  return x;
}

template class MinimumNorm<double>;
template class MinimumNorm<Complex>;

}  // namespace tram::least_squares
