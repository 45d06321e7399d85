// Writes one of the benchmarks' stored matrices to matrix.npy, so that every side gets the same one.
//
// Each family has three forms: general, symmetric, and definite, which is the symmetric one plus its 1-norm times I.
#include <cblas.h>
#include <lapacke.h>
#include <cmath>
#include <functional>
#include <map>

#include "dense.hpp"

namespace {

using peer::Dense;

class Families {
 public:
  Families(int rows, int cols, bool symmetric) : m_(rows), n_(cols), symmetric_(symmetric) {}

  Dense make(const std::string& family) const {
    if (family == "random") return tabulate([&](int i, int j) { return noise(i, j); });
    if (family == "low-rank") return low_rank();
    if (family == "noisy")
      return tabulate(
          [&, a = std::make_shared<Dense>(low_rank())](int i, int j) { return (*a)(i, j) + 1e-6 * noise(i, j); });
    if (family == "gaussian") return tabulate([](int i, int j) { return std::exp(-2 * square_distance(i, j)); });
    if (family == "exponential")
      return tabulate([](int i, int j) { return std::exp(-std::sqrt(square_distance(i, j))); });
    if (family == "hilbert") return tabulate([](int i, int j) { return 1.0 / (i + j + 1); });
    if (family == "graded") return graded();
    if (family == "conditioned") return with_values([&](int j) { return std::pow(1e-12, j / (n_ - 1.0)); });
    if (family == "clustered") return with_values([](int j) { return std::pow(1e-2, j % 4); });
    if (family == "banded") return tabulate([&](int i, int j) { return std::abs(i - j) <= 5 ? noise(i, j) : 0; });
    if (family == "identity") return tabulate([](int i, int j) { return i == j ? 1 : 0; });
    peer::require(family == "ones", "no family " + family);
    return tabulate([](int, int) { return 1; });
  }

 private:
  static Dense tabulate(int rows, int cols, const std::function<double(int, int)>& entry) {
    Dense a(rows, cols);
    for (int j = 0; j < cols; ++j) {
      for (int i = 0; i < rows; ++i) a(i, j) = entry(i, j);
    }
    return a;
  }
  Dense tabulate(const std::function<double(int, int)>& entry) const { return tabulate(m_, n_, entry); }

  double noise(int i, int j) const { return symmetric_ && i < j ? peer::uniform(j, i) : peer::uniform(i, j); }

  // Between two random points of the unit cube.
  static double square_distance(int i, int j) {
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis) sum += std::pow(peer::uniform(i, axis) - peer::uniform(j, axis), 2);
    return sum;
  }

  // Random columns for the left or the right side, which are the same if the matrix is to be symmetric.
  Dense factor(bool left, int count) const {
    const int shift = left || symmetric_ ? m_ : 2 * m_;
    return tabulate(left ? m_ : n_, count, [&](int i, int j) { return peer::uniform(shift + i, j); });
  }

  Dense outer(Dense u, Dense v) const {
    Dense a(m_, n_);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, m_, n_, u.cols, 1, u.data(), u.ld, v.data(), v.ld, 0, a.data(),
                a.ld);
    return tabulate([&](int i, int j) { return symmetric_ && i < j ? a(j, i) : a(i, j); });
  }

  Dense low_rank() const { return outer(factor(true, std::min(50, n_ / 4)), factor(false, std::min(50, n_ / 4))); }

  // U Σ Vᵀ with random orthogonal U and V: no scaling helps it.
  Dense with_values(const std::function<double(int)>& value) const {
    Dense u = factor(true, n_), v = factor(false, n_);
    std::vector<double> tau(n_);
    for (Dense* q : {&u, &v}) {
      peer::require_success(LAPACKE_dgeqrf(LAPACK_COL_MAJOR, q->rows, n_, q->data(), q->ld, tau.data()));
      peer::require_success(LAPACKE_dorgqr(LAPACK_COL_MAJOR, q->rows, n_, n_, q->data(), q->ld, tau.data()));
    }
    for (int j = 0; j < n_; ++j) cblas_dscal(m_, value(j), &u(0, j), 1);
    return outer(std::move(u), std::move(v));
  }

  // A well-conditioned matrix, scaled over twelve decades in a scrambled order, by columns or else on both sides.
  Dense graded() const {
    const auto scale = [](int j) { return std::pow(1e-12, peer::uniform(j, j) + 0.5); };
    return tabulate([&](int i, int j) {
      return (noise(i, j) + (i == j ? std::sqrt(m_) : 0)) * (symmetric_ ? std::sqrt(scale(i) * scale(j)) : scale(j));
    });
  }

  int m_;
  int n_;
  bool symmetric_;
};

peer::Report write_matrix(const peer::Arguments& arguments) {
  const peer::Source shape("random:" + arguments[2]);
  Dense a = Families(shape.rows, shape.cols, arguments[1] != "general").make(arguments[0]);
  const double shift =
      arguments[1] == "definite" ? LAPACKE_dlange(LAPACK_COL_MAJOR, '1', a.rows, a.cols, a.data(), a.ld) : 0;
  for (int j = 0; j < a.cols; ++j) a(j, j) += shift;
  peer::write_npy("matrix.npy", a);
  return peer::Report::object();
}

}  // namespace

int main(int argc, char** argv) { return peer::run(argc, argv, 3, "FAMILY FORM MxN", write_matrix); }
