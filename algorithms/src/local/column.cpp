#include "tram/algorithms/local/blas.hpp"

#include "local/native.hpp"

namespace tram::blas {

template <Scalar T>
double column_norm(ConstView<T> x) {
  if (x.empty()) return 0;
  const int count = narrow(x.rows() * (is_complex<T> ? 2 : 1));
  const auto* reals = reinterpret_cast<const double*>(x.data());
  const auto guard = CallGuard::for_vectors(2.0 * count, count);
  const double square = cblas_ddot(count, reals, 1, reals, 1);
  return square > 0x1p-900 && square < 0x1p1000 ? std::sqrt(square) : frobenius(x);
}

template <Scalar T>
void rank_one(Coefficient<T> alpha, ConstView<T> x, ConstView<T> y, View<T> a) {
  require_shapes(x.rows() == a.rows() && y.rows() == a.columns(), "rank_one");
  if (a.empty()) return;
  const auto guard = CallGuard::for_vectors(2 * flop_weight<T> * a.rows() * a.columns(), a.rows());
  // GER would borrow a buffer under a lock that all workers share.
  for (Index j = 0; j < a.columns(); ++j) {
    const T weight = alpha * conjugate(y(j, 0));
    by_type<T>(cblas_daxpy, cblas_zaxpy)(narrow(a.rows()), native(weight), x.data(), 1, &a(0, j), 1);
  }
}

TRAM_INSTANTIATE(column_norm);
TRAM_INSTANTIATE(rank_one);

}  // namespace tram::blas
