// A complex product is a real one in which each element of A is a 2×2 block.
#include "local/kernels.hpp"
#include "local/native.hpp"
#include "tram/algorithms/local/blas.hpp"

namespace tram::blas {
namespace {

/// Brings an operand's largest element near 1, and drops those whose products could be subnormal.
struct Rounding {
  explicit Rounding(double largest)
      : exponent(largest > 0 && std::isfinite(largest) ? std::clamp(std::ilogb(largest), -1000, 1000) : 0) {}
  float operator()(double x) const {
    const auto single = static_cast<float>(x * factor);
    return std::abs(single) < 0x1p-60F ? 0 : single;
  }
  int exponent;
  double factor = std::ldexp(1.0, -exponent);
};

struct Singles {
  explicit Singles(Index count) : storage(Matrix<double>::uninitialized(count / 2 + 1, 1)) {}
  Matrix<double> storage;
  float* data = reinterpret_cast<float*>(storage.data());
};

/// A in strips of so many real rows, the last of which is padded with zeros.
template <Scalar T>
Singles in_strips(View<const T> a, Index height, Rounding round) {
  constexpr Index parts = is_complex<T> ? 2 : 1;
  const Index rows = height / parts;
  Singles strips((a.rows() + rows - 1) / rows * height * parts * a.columns());
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index top = 0; top < a.rows(); top += rows) {
      float* const to = strips.data + parts * (parts * top * a.columns() + j * height);
      const auto* const from = reinterpret_cast<const double*>(&a(top, j));
      const Index count = parts * std::min(rows, a.rows() - top);
      for (Index i = 0; i < count; ++i) to[i] = round(from[i]);
      std::fill(to + count, to + height, 0.0F);
      for (Index i = 0; is_complex<T> && i < height; i += 2)
        std::tie(to[height + i], to[height + i + 1]) = std::pair(-to[i + 1], to[i]);
    }
  }
  return strips;
}

template <Scalar T>
Singles in_columns(Op op, View<const T> b, Rounding round) {
  Matrix<T> transposed = Matrix<T>::uninitialized(op == Op::none ? 0 : b.columns(), b.rows());
  if (op != Op::none) {
    copy<T>(op, b, transposed.view());
    b = transposed;
  }
  const Index height = (is_complex<T> ? 2 : 1) * b.rows();
  Singles columns(height * b.columns());
  for (Index j = 0; j < b.columns(); ++j) {
    const auto* const from = reinterpret_cast<const double*>(&b(0, j));
    std::transform(from, from + height, columns.data + j * height, round);
  }
  return columns;
}

void add_by_blas(double alpha, Index k, const float* a, const float* b, View<double> c) {
  const int m = narrow(c.rows());
  const Singles product(c.rows() * c.columns());
  const CallGuard guard(0);
  cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, narrow(c.columns()), narrow(k), 1, a, m, b, narrow(k), 0,
              product.data, m);
  for (Index j = 0; j < c.columns(); ++j) {
    for (Index i = 0; i < m; ++i) c(i, j) += alpha * product.data[i + j * m];
  }
}

}  // namespace

template <Scalar T>
void gemm_in_single(double alpha, ConstView<T> a, Op op_b, ConstView<T> b, View<T> c) {
  const auto [inner, width] = op_b == Op::none ? std::pair(b.rows(), b.columns()) : std::pair(b.columns(), b.rows());
  require_shapes(a.rows() == c.rows() && a.columns() == inner && width == c.columns(), "gemm_in_single");
  if (c.empty() || a.empty()) return;
  constexpr Index parts = is_complex<T> ? 2 : 1;
  const kernels::Set* const own = kernels::choice().for_singles;
  const View<double> real_c(reinterpret_cast<double*>(c.data()), parts * c.rows(), c.columns(), parts * c.stride());
  const Index k = parts * a.columns();
  const Rounding round_a(max_abs(a));
  const Rounding round_b(max_abs(b));
  const Singles left = in_strips(a, own ? own->single_rows : real_c.rows(), round_a);
  const Singles right = in_columns(op_b, b, round_b);
  const auto add_product = own ? own->single_gemm : add_by_blas;
  constexpr Index slice = 480;
  for (Index first = 0; first < c.columns(); first += slice) {
    const View<double> part = real_c.column_range({first, std::min(first + slice, c.columns())});
    // An operation takes half the time of one in double precision.
    charge_kernel(1.0 * part.rows() * part.columns() * k,
                  static_cast<double>(std::min({part.rows(), part.columns(), k})));
    add_product(std::ldexp(alpha, round_a.exponent + round_b.exponent), k, left.data, right.data + first * k, part);
    yield();
  }
}

TRAM_INSTANTIATE(gemm_in_single);

}  // namespace tram::blas
