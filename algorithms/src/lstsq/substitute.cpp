#include "lstsq/substitute.hpp"

#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {
namespace {

template <Scalar T>
void solve_triangle(const Processor& self, Op op, Part<const T> r, Part<const T> b, Part<T> x) {
  copy(self, b, x);
  trsm<T>(self, Side::left, Uplo::upper, op, Diagonal::stored, r({0, b.rows.size}, {0, b.rows.size}), x);
}

}  // namespace

template <Scalar T>
DistMatrix<T> substitute(Op op, const DistMatrix<T>& r, const DistMatrix<T>& b) {
  DistMatrix<T> x(r.machine(), b.rows(), b.columns(), r.layout());
  on_grid<solve_triangle<T>>(op, r, b, overwritten(x));
  return x;
}

TRAM_INSTANTIATE(substitute);

}  // namespace tram::least_squares
