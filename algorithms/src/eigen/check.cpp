#include "eigen/check.hpp"

#include <fmt/format.h>

#include <numeric>

#include "dist/processor.hpp"

namespace tram::eigen {
namespace {

constexpr double epsilon = 2 * unit_roundoff;
/// The bound that LAPACK's tests of its symmetric eigensolvers put on such ratios.
constexpr double largest_ratio = 50;
constexpr Index probes = 4;
constexpr std::uint64_t probe_seed = 1985;

template <Scalar T>
void find_trace(Site site, Mesh mesh, Tiles<T> tiles) {
  const dist::Processor self(site, mesh);
  const dist::Part<T> a = self.part(tiles);
  double trace = 0;
  for (Index column = 0; column < a.local.columns(); ++column) {
    const Index j = a.columns.global(column);
    if (a.rows.mine(j)) trace += std::real(a.local(a.rows.local(j), column));
  }
  self.answer(all_reduce(self.all, trace, Sum{}));
}

/// Returns error / (n × norm × ε), if that passes.
double require_small(const char* what, double error, Index n, double norm) {
  const double ratio = error == 0 ? 0 : error / norm / (static_cast<double>(n) * epsilon);
  if (ratio < largest_ratio) return ratio;
  throw Error(ErrorKind::numerical, fmt::format("the check failed: {} is {:.3g} times the expected rounding error, and "
                                                "the limit is {}",
                                                what, ratio, largest_ratio));
}

}  // namespace

template <Scalar T>
Check<T>::Check(const DistMatrix<T>& a, bool vectors) : norm_(norm(a, vectors ? Norm::one : Norm::frobenius)) {
  if (vectors) {
    original_.emplace(a);
  } else {
    trace_ = dist::ask_grid<double, find_trace<T>>(a, a.tiles());
  }
}

template <Scalar T>
double Check<T>::run(const Eigensystem<T>& result) const {
  return original_ ? check_vectors(result.values, result.vectors) : check_values(result.values);
}

template <Scalar T>
double Check<T>::check_values(const std::vector<double>& values) const {
  const Index n = std::ssize(values);
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  const double length = blas::frobenius(View<const double>(values.data(), n, 1));
  const double by_trace = require_small("the error in the eigenvalues' sum", std::abs(sum - trace_), n, norm_);
  return std::max(by_trace, require_small("the error in the eigenvalues' norm", std::abs(length - norm_), n, norm_));
}

template <Scalar T>
double Check<T>::check_vectors(const std::vector<double>& values, const DistMatrix<T>& v) const {
  const Index n = v.rows();
  // For a random X, ‖EX‖ / (the typical length of X's rows) estimates the Frobenius norm of E.
  Matrix<T> x(n, probes);
  Generator{Generator::Kind::random, n, probes, probe_seed}.fill(0, 0, x.view());
  const double row_length = blas::frobenius(x.view()) / std::sqrt(static_cast<double>(n));
  const DistMatrix<T> vx = dist::product(Op::none, v, DistMatrix<T>(v.machine(), x, v.layout()));

  // (VᴴV - I) X
  DistMatrix<T> error(v.machine(), x, v.layout());
  dist::gemm<T>(1, Op::adjoint, v, Op::none, vx, -1, error);
  const double orthogonality =
      require_small("the eigenvectors' loss of orthogonality", norm(error, Norm::frobenius) / row_length, n, 1);

  // (AV - VΛ) X
  for (Index j = 0; j < probes; ++j) {
    for (Index i = 0; i < n; ++i) x(i, j) *= values[i];
  }
  error = original_->times(Op::none, vx);
  dist::gemm<T>(-1, Op::none, v, Op::none, DistMatrix<T>(v.machine(), x, v.layout()), 1, error);
  return std::max(orthogonality, require_small("the residual", norm(error, Norm::frobenius) / row_length, n, norm_));
}

template class Check<double>;
template class Check<Complex>;

}  // namespace tram::eigen
