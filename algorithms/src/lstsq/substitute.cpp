#include "lstsq/substitute.hpp"

#include "tram/algorithms/detail/instantiate.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {
namespace {

template <Scalar T>
Matrix<T> solve_triangle(const Processor& self, Op op, Part<const T> whole_r, Matrix<T> b) {
  const Part<const T> r = whole_r({0, b.rows()}, {0, b.rows()});
  const auto x = redistribute(self, Part<T>::whole(b.view()), r.rows, self.over_columns(b.columns(), 32));
  trsm<T>(self, Side::left, Uplo::upper, op, Diagonal::stored, r, x);
  return redistribute(self, x, x.rows.all_on(0, b.rows()), x.columns.all_on(0, b.columns())).release();
}

}  // namespace

template <Scalar T>
Matrix<T> substitute(Op op, const DistMatrix<T>& r, const Matrix<T>& b) {
  return on_grid<solve_triangle<T>>(op, r, b);
}

TRAM_INSTANTIATE(substitute);

}  // namespace tram::least_squares
