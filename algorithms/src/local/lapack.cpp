// The wrappers of LAPACK's dense factorizations.
#include <fmt/format.h>

#include "local/native.hpp"
#include "tram/algorithms/local/rows.hpp"

namespace tram::blas {
namespace {

/// For the routines that find their own work space, and refuse a NaN.
void require_success(const char* routine, int info) {
  if (info == 0) return;
  if (info == LAPACK_WORK_MEMORY_ERROR) throw std::bad_alloc();
  if (info > 0) throw Error(ErrorCause::no_convergence, fmt::format("{} did not converge", routine));
  throw Error(ErrorKind::numerical, fmt::format("{} was given a value that is not finite", routine));
}

}  // namespace

template <Scalar T>
Index potrf(View<T> a) {
  require_shapes(a.rows() == a.columns(), "potrf");
  if (a.empty()) return -1;
  const CallGuard guard(flop_weight<T> * a.rows() * a.rows() * a.rows() / 3, (a.rows() + 3) / 4);
  const int info = check_info("potrf", by_type<T>(LAPACKE_dpotrf_work, LAPACKE_zpotrf_work)(
                                           LAPACK_COL_MAJOR, 'L', narrow(a.rows()), a.data(), narrow(a.stride())));
  // OpenBLAS takes a NaN for a positive pivot.
  for (Index j = 0; j < (info > 0 ? info - 1 : a.rows()); ++j) {
    if (std::isnan(std::real(a(j, j)))) return j;
  }
  return info - 1;
}

template <Scalar T>
std::vector<Index> getrf(View<T> a) {
  std::vector<Index> source = identity_permutation(a.rows());
  if (a.empty()) return source;
  const auto [k, longer] = std::minmax({a.rows(), a.columns()});
  std::vector<int> pivots(k);
  const CallGuard guard(flop_weight<T> * k * k * (longer - k / 3.0), (k + 3) / 4);
  check_info("getrf",
             by_type<T>(LAPACKE_dgetrf_work, LAPACKE_zgetrf_work)(
                 LAPACK_COL_MAJOR, narrow(a.rows()), narrow(a.columns()), a.data(), narrow(a.stride()), pivots.data()));
  for (Index j = 0; j < k; ++j) std::swap(source[j], source[pivots[j] - 1]);
  return source;
}

template <Scalar T>
Matrix<T> orthonormalize(View<T> a) {
  require_shapes(a.rows() >= a.columns(), "orthonormalize");
  const int m = narrow(a.rows());
  const int n = narrow(a.columns());
  const int stride = narrow(a.stride());
  Matrix<T> r(n, n);
  if (n == 0) return r;
  std::vector<T> tau(n);
  const CallGuard guard(4 * flop_weight<T> * n * n * (m - n / 3.0));
  require_success("geqrf",
                  by_type<T>(LAPACKE_dgeqrf, LAPACKE_zgeqrf)(LAPACK_COL_MAJOR, m, n, a.data(), stride, tau.data()));
  for (Index j = 0; j < n; ++j) std::copy_n(&a(0, j), j + 1, &r(0, j));
  require_success("ungqr",
                  by_type<T>(LAPACKE_dorgqr, LAPACKE_zungqr)(LAPACK_COL_MAJOR, m, n, n, a.data(), stride, tau.data()));
  return r;
}

template <Scalar T>
std::vector<double> heev(View<T> a) {
  require_shapes(a.rows() == a.columns(), "heev");
  const int n = narrow(a.rows());
  std::vector<double> values(n);
  if (n == 0) return values;
  const CallGuard guard(flop_weight<T> * n * n * n * 14 / 3);
  require_success("heev", by_type<T>(LAPACKE_dsyevd, LAPACKE_zheevd)(LAPACK_COL_MAJOR, 'V', 'L', n, a.data(),
                                                                     narrow(a.stride()), values.data()));
  return values;
}

template <Scalar T>
SingularTriplets<T> gesvd(View<T> a) {
  const int m = narrow(a.rows());
  const int n = narrow(a.columns());
  const int k = std::min(m, n);
  SingularTriplets<T> result{{m, k}, std::vector<double>(k), {k, n}};
  if (k == 0) return result;
  const CallGuard guard(flop_weight<T> * k * k * (6.0 * std::max(m, n) + 16.0 * k));
  require_success("gesvd", by_type<T>(LAPACKE_dgesdd, LAPACKE_zgesdd)(LAPACK_COL_MAJOR, 'S', m, n, a.data(),
                                                                      narrow(a.stride()), result.values.data(),
                                                                      result.u.data(), m, result.vh.data(), k));
  return result;
}

TRAM_INSTANTIATE(potrf);
TRAM_INSTANTIATE(getrf);
TRAM_INSTANTIATE(orthonormalize);
TRAM_INSTANTIATE(heev);
TRAM_INSTANTIATE(gesvd);

}  // namespace tram::blas
