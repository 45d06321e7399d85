#include "eigen/check.hpp"

#include <numeric>

namespace tram::eigen {
namespace {

constexpr double epsilon = 2 * unit_roundoff;
/// The bound that LAPACK's tests of its symmetric eigensolvers put on such ratios.
constexpr double largest_ratio = 50;
constexpr Index probes = 4;

/// Returns error / (n × norm × ε), if that passes.
double require_small(const char* what, double error, Index n, double norm) {
  return checks::require_pass(what, checks::ratio(error, norm) / (static_cast<double>(n) * epsilon), largest_ratio);
}

}  // namespace

template <Scalar T>
Check<T>::Check(const DistMatrix<T>& a, bool vectors) : norm_(norm(a, vectors ? Norm::one : Norm::frobenius)) {
  if (vectors) {
    original_.emplace(a);
  } else {
    for (const T x : tram::diagonal(a)) trace_ += std::real(x);
  }
}

template <Scalar T>
double Check<T>::run(const Eigensystem<T>& result, Index first) const {
  return original_ ? check_vectors(std::span(result.values).subspan(first), result.vectors)
                   : check_values(result.values);
}

template <Scalar T>
double Check<T>::check_values(const std::vector<double>& values) const {
  const Index n = std::ssize(values);
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  const double length = blas::frobenius(View<const double>(values.data(), n, 1));
  const double by_trace = require_small("the eigenvalues' sum", std::abs(sum - trace_), n, norm_);
  return std::max(by_trace, require_small("the eigenvalues' norm", std::abs(length - norm_), n, norm_));
}

template <Scalar T>
double Check<T>::check_vectors(std::span<const double> values, const DistMatrix<T>& v) const {
  const Index n = v.rows();
  // For a random X, ‖EX‖ / (the typical length of X's rows) estimates the Frobenius norm of E.
  Matrix<T> x = checks::probes<T>(v.columns(), probes);
  const double row_length = blas::frobenius(x.view()) / std::sqrt(static_cast<double>(x.rows()));
  const DistMatrix<T> vx = product(Op::none, v, DistMatrix<T>(v.machine(), x, v.layout()));

  // (VᴴV - I) X
  DistMatrix<T> error(v.machine(), x, v.layout());
  gemm<T>(1, Op::adjoint, v, Op::none, vx, -1, error);
  const double orthogonality =
      require_small("the eigenvectors' orthogonality", norm(error, Norm::frobenius) / row_length, n, 1);

  // (AV - VΛ) X
  for (Index j = 0; j < probes; ++j) {
    for (Index i = 0; i < x.rows(); ++i) x(i, j) *= values[i];
  }
  error = original_->times(Op::none, vx);
  gemm<T>(-1, Op::none, v, Op::none, DistMatrix<T>(v.machine(), x, v.layout()), 1, error);
  return std::max(orthogonality,
                  require_small("the eigenvectors", norm(error, Norm::frobenius) / row_length, n, norm_));
}

template class Check<double>;
template class Check<Complex>;

}  // namespace tram::eigen
