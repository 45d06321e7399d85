#include "reference.hpp"

#include <array>

#include "local/blas_threads.hpp"
#include "local/native.hpp"
#include "support/test.hpp"

namespace tram::test {
namespace {

/// ‖A − B‖, over ε.
template <Scalar T>
double distance(Matrix<T> a, const Matrix<T>& b) {
  blas::add<T>(-1, b, a.view());
  return blas::frobenius(a) / unit_roundoff;
}

}  // namespace

template <Scalar T>
Matrix<T> random_matrix(Index rows, Index columns, std::uint64_t seed) {
  Matrix<T> a(rows, columns);
  Generator{Generator::Kind::random, rows, columns, seed}.fill(0, 0, a.view());
  return a;
}

template <Scalar T>
Matrix<T> times(const Matrix<T>& a, Op op, const Matrix<T>& b) {
  Matrix<T> c(a.rows(), op == Op::none ? b.columns() : b.rows());
  blas::gemm<T>(1, Op::none, a, op, b, 0, c.view());
  return c;
}

template <Scalar T>
Matrix<T> adjoint_of(const Matrix<T>& a) {
  Matrix<T> b(a.columns(), a.rows());
  blas::copy<T>(Op::adjoint, a, b.view());
  return b;
}

template <Scalar T>
Matrix<T> scaled_columns(Matrix<T> a, const std::vector<double>& scales) {
  for (Index j = 0; j < a.columns(); ++j) blas::scale<T>(scales.at(j), a.view().column_range({j, j + 1}));
  return a;
}

template <Scalar T>
Matrix<T> well_conditioned(Index rows, Index columns) {
  Matrix<T> a = random_matrix<T>(rows, columns);
  for (Index j = 0; j < columns; ++j) a(j, j) += 0.6 * std::sqrt(rows);
  return a;
}

Matrix<double> orthonormal(Index rows, Index columns, std::uint64_t seed) {
  Matrix<double> q = random_matrix(rows, columns, seed);
  std::vector<double> tau(columns);
  REQUIRE(LAPACKE_dgeqrf(LAPACK_COL_MAJOR, rows, columns, q.data(), rows, tau.data()) == 0);
  REQUIRE(LAPACKE_dorgqr(LAPACK_COL_MAJOR, rows, columns, columns, q.data(), rows, tau.data()) == 0);
  return q;
}

std::vector<double> grading(Index count, double decades) {
  constexpr Index prime = 7919;
  std::vector<double> scales(count);
  for (Index j = 0; j < count; ++j) scales[j * prime % count] = std::pow(10, -decades * j / (count - 1));
  return scales;
}

template <Scalar T>
std::vector<double> accurate_values(Matrix<T> a) {
  const auto m = static_cast<int>(a.rows());
  const auto n = static_cast<int>(a.columns());
  std::vector<double> values(n);
  std::array<double, 7> scale{};
  std::array<int, 3> counts{};
  Matrix<T> u(m, n);
  Matrix<T> v(n, n);
  const blas::CallGuard guard(0);
  REQUIRE(blas::by_type<T>(LAPACKE_dgejsv, LAPACKE_zgejsv)(LAPACK_COL_MAJOR, 'F', 'N', 'N', 'N', 'N', 'N', m, n,
                                                           a.data(), m, values.data(), u.data(), m, v.data(), n,
                                                           scale.data(), counts.data()) == 0);
  REQUIRE(scale[0] == scale[1]);
  return values;
}

double worst_relative_error(const std::vector<double>& found, const std::vector<double>& exact) {
  REQUIRE(found.size() == exact.size());
  double worst = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) worst = larger(worst, std::abs(found[i] / exact[i] - 1));
  return worst;
}

template <Scalar T>
Svd<T> decompose(Machine& machine, const Matrix<T>& a, SvdOptions options) {
  options.check = false;
  return svd(DistMatrix<T>(machine, a, Layout::block_cyclic(Grid(2, 2), 8)), options);
}

template <Scalar T>
void check_decomposition(const Matrix<T>& a, const Svd<T>& svd) {
  constexpr double limit = 20;
  const auto count = std::ssize(svd.values);
  REQUIRE(std::is_sorted(svd.values.rbegin(), svd.values.rend()));
  REQUIRE(svd.values.back() >= 0);
  const Matrix<T> u = svd.u.gather();
  const Matrix<T> v = svd.v.gather();
  REQUIRE((u.rows() == a.rows() && v.rows() == a.columns() && u.columns() == count && v.columns() == count));

  Matrix<T> identity(count, count);
  for (Index j = 0; j < count; ++j) identity(j, j) = 1;
  CHECK(distance(times(adjoint_of(u), Op::none, u), identity) <= limit * a.rows());
  CHECK(distance(times(adjoint_of(v), Op::none, v), identity) <= limit * a.columns());
  const double bound = limit * std::max(a.rows(), a.columns()) * blas::frobenius(a);
  CHECK(distance(times(a, Op::none, v), scaled_columns(u, svd.values)) <= bound);
  CHECK(distance(times(adjoint_of(a), Op::none, u), scaled_columns(v, svd.values)) <= bound);
}

TRAM_INSTANTIATE(random_matrix);
TRAM_INSTANTIATE(times);
TRAM_INSTANTIATE(adjoint_of);
TRAM_INSTANTIATE(scaled_columns);
TRAM_INSTANTIATE(well_conditioned);
TRAM_INSTANTIATE(accurate_values);
TRAM_INSTANTIATE(decompose);
TRAM_INSTANTIATE(check_decomposition);

}  // namespace tram::test
