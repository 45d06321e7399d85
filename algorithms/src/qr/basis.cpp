// The reflectors that reduce Q to a triangle take the last columns of the identity to a basis of the rest of the space.
#include "qr/householder.hpp"
#include "tram/algorithms/qr.hpp"

namespace tram {
namespace {

template <Scalar T>
void extend_basis(const Processor& self, Part<T> whole, Part<const T> q) {
  const Part<T> given = whole.column_range({0, q.columns.size});
  set_identity(whole);
  copy(self, q, given);
  const reflectors::WyFactors<T> factors = householder::factor(self, given, 0);
  reflectors::apply<T>(self, Op::none, given, factors, whole.column_range({q.columns.size, q.rows.size}));
  copy(self, q, given);
}

}  // namespace

template <Scalar T>
DistMatrix<T> complete_basis(const DistMatrix<T>& q) {
  if (q.columns() > q.rows())
    throw Error(ErrorKind::input, "a matrix with more columns than rows cannot be part of a basis");
  if (q.columns() == q.rows()) return q.clone();
  DistMatrix<T> whole(q.machine(), q.rows(), q.rows(), q.layout());
  on_grid<extend_basis<T>>(overwritten(whole), q);
  return whole;
}

TRAM_INSTANTIATE(complete_basis);

}  // namespace tram
