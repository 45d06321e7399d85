// The BLAS wrapper against plain loops. local.cmake runs these again with Tram's own kernels turned off.
#include <limits>

#include "dense.hpp"
#include "local/kernels.hpp"
#include "local/native.hpp"

using namespace tram;
using namespace tram::test;

namespace {

/// A matrix inside a frame of NaN, which shows any read or write past its edges.
template <Scalar T>
class Framed {
 public:
  explicit Framed(const Matrix<T>& a) : whole_(a.rows() + 5, a.columns() + 2) {
    blas::fill<T>(std::numeric_limits<double>::quiet_NaN(), whole_.view());
    view = whole_({2, 2 + a.rows()}, {1, 1 + a.columns()});
    copy<T>(a, view);
  }
  [[nodiscard]] Matrix<T> contents() const {
    REQUIRE(std::count_if(whole_.data(), whole_.data() + whole_.size(), [](T x) { return is_finite(x); }) ==
            view.rows() * view.columns());
    return Matrix<T>(view);
  }

  View<T> view;

 private:
  Matrix<T> whole_;
};

}  // namespace

TEMPLATE_TEST_CASE("gemm is right for any shape, transposition and coefficients", "[blas]", double, Complex) {
  using T = TestType;
  Dice dice(1);
  for (int round = 0; round < 240; ++round) {
    // One size in turn is long enough to be cut into blocks.
    const auto size = [&](int which) { return dice.between(0, round % 16 == which ? 2500 : 75); };
    const Index m = size(0), n = size(1), k = size(2);
    const Op op_a = dice.op(), op_b = dice.op();
    const T alpha = dice.matrix<T>(1, 1)(0, 0);
    const T beta = round % 5 < 4 ? T(round % 5 - 1) : dice.matrix<T>(1, 1)(0, 0);
    CAPTURE(m, n, k, op_a, op_b, beta);
    const Matrix<T> a = dice.matrix<T>(op_a, m, k), b = dice.matrix<T>(op_b, k, n), c = dice.matrix<T>(m, n);
    Matrix<T> wanted = product_of(turn(op_a, a), turn(op_b, b));
    for (Index i = 0; i < c.size(); ++i) wanted.data()[i] = alpha * wanted.data()[i] + beta * c.data()[i];

    const Framed<T> found(c);
    if (beta == T{0}) blas::fill<T>(std::numeric_limits<double>::quiet_NaN(), found.view);
    blas::gemm<T>(alpha, op_a, Framed(a).view, op_b, Framed(b).view, beta, found.view);
    REQUIRE(ratio(found.contents(), wanted, k + 1, m) < 30);

    // Tram's own kernel, even where the wrapper would not choose it.
    const blas::kernels::Set* const own = blas::kernels::widest_set();
    if (!own || m * n * k == 0 || std::imag(beta) != 0) continue;
    const Framed<T> again(c);
    blas::by_type<T>(own->real_gemm, own->complex_gemm)(alpha, op_a, Framed(a).view, op_b, Framed(b).view,
                                                        std::real(beta), again.view);
    REQUIRE(ratio(again.contents(), wanted, k + 1, m) < 30);
  }
}

TEMPLATE_TEST_CASE("trmm multiplies by any triangle, and trsm undoes it", "[blas]", double, Complex) {
  using T = TestType;
  Dice dice(2);
  for (int round = 0; round < 160; ++round) {
    const auto side = static_cast<Side>(round % 2);
    const auto uplo = static_cast<Uplo>(round / 2 % 2);
    const auto diagonal = static_cast<Diagonal>(round / 4 % 2);
    const Op op = dice.op();
    const Index n = dice.between(1, round < 24 ? 280 : 70), count = dice.between(1, 60);
    CAPTURE(side, uplo, diagonal, op, n, count);
    Matrix<T> a = dice.matrix<T>(n, n);
    blas::scale<T>(1 / std::sqrt(n), a.view());
    for (Index i = 0; i < n; ++i) a(i, i) += 2;
    const Matrix<T> x = dice.matrix<T>(side == Side::left ? Op::none : Op::transpose, n, count);
    const Matrix<T> factor = turn(op, triangle_of(uplo, diagonal, a));

    const Framed<T> b(x);
    blas::trmm<T>(side, uplo, op, diagonal, Framed(a).view, b.view);
    REQUIRE(ratio(b.contents(), side == Side::left ? product_of(factor, x) : product_of(x, factor), n, norm_one(x)) <
            30);
    blas::trsm<T>(side, uplo, op, diagonal, Framed(a).view, b.view);
    REQUIRE(ratio(b.contents(), x, n, norm_one(x)) < 30);
  }
}

TEMPLATE_TEST_CASE("herk changes one triangle only", "[blas]", double, Complex) {
  using T = TestType;
  Dice dice(3);
  for (int round = 0; round < 24; ++round) {
    const auto uplo = static_cast<Uplo>(round % 2);
    const Op op = round % 4 < 2 ? Op::none : Op::adjoint;
    const Index n = dice.between(1, 130), k = dice.between(1, 50);
    const Matrix<T> a = dice.matrix<T>(op, n, k);
    const Matrix<T> gram = product_of(turn(op, a), turn(Op::adjoint, turn(op, a)));
    Matrix<T> c(n, n);
    blas::herk<T>(uplo, 1, op, a, 0, c.view());
    REQUIRE(ratio(c, triangle_of(uplo, Diagonal::stored, gram), k, norm_one(gram)) < 30);
  }
}

TEST_CASE("trsm divides by a subnormal diagonal", "[blas]") {
  Matrix<double> a(3, 3), b(3, 1);
  for (Index i = 0; i < 3; ++i) b(i, 0) = 3 * (a(i, i) = 0x1p-1060);
  blas::trsm<double>(Side::left, Uplo::upper, Op::none, Diagonal::stored, a, b.view());
  for (Index i = 0; i < 3; ++i) CHECK(b(i, 0) == 3);
}
