#include "qr/steps.hpp"

#include <limits>

#include "dist/instantiate.hpp"
#include "qr/panel.hpp"

namespace tram::least_squares {
namespace {

using dist::Part;
using dist::Processor;

template <Scalar T>
void solve_triangle(Site site, Mesh mesh, Op op, Tiles<T> tiles, Matrix<T> b) {
  const Processor self(site, mesh);
  const Part<T> r = self.part(tiles)({0, b.rows()}, {0, b.rows()});
  const auto x = redistribute(self, Op::none, Part<T>::whole(b.view()), r.rows, self.over_columns(b.columns(), 32));
  dist::trsm<T>(self, Uplo::upper, op, Diagonal::stored, r, x);
  self.answer(
      redistribute<T>(self, Op::none, x, x.rows.all_on(0, b.rows()), x.columns.all_on(0, b.columns())).release());
}

}  // namespace

template <Scalar T>
std::vector<int> scale_columns_into_range(DistMatrix<T>& a, std::string_view name) {
  std::vector<int> exponents(a.columns());
  if (a.origin()) return exponents;
  std::vector<double> maxima = dist::column_maxima(a);
  if (!std::all_of(maxima.begin(), maxima.end(), [](double x) { return std::isfinite(x); })) {
    dist::require_finite(a, name);
    // What is left is a complex number whose parts are finite, though its magnitude is not.
    for (double& x : maxima) x = std::min(x, std::numeric_limits<double>::max());
  }
  std::transform(maxima.begin(), maxima.end(), exponents.begin(), dist::safe_exponent);
  dist::scale_columns(exponents, a);
  return exponents;
}

template <Scalar T>
Matrix<T> substitute(Op op, const DistMatrix<T>& r, const Matrix<T>& b) {
  return dist::ask_grid<Matrix<T>, solve_triangle<T>>(r, op, detail::tiles_to_read(r), b);
}

TRAM_INSTANTIATE(scale_columns_into_range);
TRAM_INSTANTIATE(substitute);

}  // namespace tram::least_squares
