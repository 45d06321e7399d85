#include "svd/check.hpp"

namespace tram::singular {
namespace {

constexpr Index probe_count = 4;

/// Random columns P, for which ‖EP‖ estimates the Frobenius norm of any E.
template <Scalar T>
class Probes {
 public:
  Probes(const DistMatrix<T>& like, const std::vector<double>& values)
      : machine_(like.machine()),
        layout_(like.layout()),
        values_(values),
        probes_(checks::probes<T>(like.columns(), probe_count)) {
    blas::scale<T>(std::sqrt(static_cast<double>(probes_.rows())) / blas::frobenius(probes_), probes_.view());
  }

  /// Σᵖ P.
  [[nodiscard]] DistMatrix<T> weighted(int power) const {
    Matrix<T> result = probes_;
    for (Index i = 0; i < result.rows(); ++i) {
      blas::scale<T>(std::pow(values_[i], power), result.view().row_range({i, i + 1}));
    }
    return {machine_, result, layout_};
  }

  /// ‖Y − Q Σᵖ P‖.
  [[nodiscard]] double distance(DistMatrix<T> y, const DistMatrix<T>& q, int power) const {
    gemm<T>(-1, Op::none, q, Op::none, weighted(power), 1, y);
    return norm(y, Norm::frobenius);
  }

 private:
  Machine& machine_;
  Layout layout_;
  const std::vector<double>& values_;
  Matrix<T> probes_;
};

double ratio(double error, double scale) { return checks::ratio(error, scale) / unit_roundoff; }

}  // namespace

double values_ratio(const std::vector<double>& values, double norm, Index longer_side) {
  const double root = blas::frobenius(View<const double>(values.data(), std::ssize(values), 1));
  return ratio(std::abs(root - norm), norm * longer_side);
}

template <Scalar T>
double vectors_ratio(const checks::Original<T>& a, double norm, Index longer_side, const Svd<T>& svd) {
  const Probes<T> probes(svd.u ? svd.u : svd.v, svd.values);
  // A V = U Σ if both are there, and otherwise Aᴴ A V = V Σ². The same goes for U and Aᴴ.
  const auto side_ratio = [&](const DistMatrix<T>& q, Op op, const DistMatrix<T>& other) -> double {
    if (!q) return 0;
    const DistMatrix<T> qp = product(Op::none, q, probes.weighted(0));
    DistMatrix<T> departure = probes.weighted(0);
    gemm<T>(1, Op::adjoint, q, Op::none, qp, -1, departure);

    DistMatrix<T> image = a.times(op, qp);
    const Op back = op == Op::none ? Op::adjoint : Op::none;
    const double residual = other ? ratio(probes.distance(std::move(image), other, 1), norm * longer_side)
                                  : ratio(probes.distance(a.times(back, image), q, 2), norm * norm * longer_side);
    return larger(residual, ratio(tram::norm(departure, Norm::frobenius), q.rows()));
  };
  return larger(side_ratio(svd.v, Op::none, svd.u), side_ratio(svd.u, Op::adjoint, svd.v));
}

TRAM_INSTANTIATE(vectors_ratio);

}  // namespace tram::singular
