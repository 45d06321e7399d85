// Makes a block triangular.
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/local/lapack.hpp"

namespace tram {

template <Scalar T>
void keep_triangle(Uplo uplo, Diagonal diagonal, const Part<T>& a) {
  for (Index column = 0; column < a.local.columns(); ++column) {
    const Index j = a.columns.global(column);
    const Range on = a.rows.local({std::min(j, a.rows.size), std::min(j + 1, a.rows.size)});
    const Range outside = uplo == Uplo::lower ? Range{0, on.begin} : Range{on.end, a.local.rows()};
    blas::fill<T>(0, a.local(outside, {column, column + 1}));
    if (diagonal == Diagonal::unit && !on.empty()) a.local(on.begin, column) = 1;
  }
}

template <Scalar T>
void set_identity(const Part<T>& a) {
  keep_triangle(Uplo::lower, Diagonal::unit, a);
  keep_triangle(Uplo::upper, Diagonal::unit, a);
}

template <Scalar T>
void potrf(const Processor& self, const Part<T>& a) {
  const OwnedPart<T> l = replicate(self, a);
  if (blas::potrf(l.local) >= 0) throw Error(ErrorCause::not_positive_definite, "the matrix is not positive definite");
  copy(self, l, a);
}

TRAM_INSTANTIATE(potrf);
TRAM_INSTANTIATE(keep_triangle);
TRAM_INSTANTIATE(set_identity);

}  // namespace tram
