// Operations on each element of a block, for which the BLAS has no routine that treats NaN soundly.
#include <array>
#include <bit>

#include "tram/algorithms/local/blas.hpp"
#include "tram/runtime/error.hpp"

namespace tram::blas {
namespace {

View<const double> as_reals(View<const Complex> a) {
  return {reinterpret_cast<const double*>(a.data()), 2 * a.rows(), a.columns(), 2 * a.stride()};
}

void require_shape(bool agrees) {
  if (!agrees) throw Error(ErrorKind::input, "the shapes of two blocks disagree");
}

/// x 2^exponent, by one multiplication where the power itself is a normal number.
class PowerOfTwo {
 public:
  explicit PowerOfTwo(int exponent) : exponent_(exponent), factor_(std::ldexp(1.0, exponent)) {}
  double operator()(double x) const { return std::abs(exponent_) <= 1022 ? x * factor_ : std::ldexp(x, exponent_); }
  Complex operator()(Complex x) const { return {(*this)(x.real()), (*this)(x.imag())}; }

 private:
  int exponent_;
  double factor_;
};

}  // namespace

template <Scalar T>
void copy(Op op, ConstView<T> a, View<T> b) {
  if (op == Op::none) return tram::copy<T>(a, b);
  require_shape(a.rows() == b.columns() && a.columns() == b.rows());
  constexpr Index band = 16;
  for (Index top = 0; top < b.rows(); top += band) {
    const Index bottom = std::min(top + band, b.rows());
    for (Index j = 0; j < b.columns(); ++j) {
      for (Index i = top; i < bottom; ++i) b(i, j) = op == Op::adjoint ? conjugate(a(j, i)) : a(j, i);
    }
  }
}

template <Scalar T>
void add(Coefficient<T> alpha, ConstView<T> a, View<T> b) {
  require_shape(a.rows() == b.rows() && a.columns() == b.columns());
  for (Index j = 0; j < b.columns(); ++j) {
    for (Index i = 0; i < b.rows(); ++i) b(i, j) += alpha * a(i, j);
  }
}

template <Scalar T>
void fill(Coefficient<T> value, View<T> a) {
  if (a.empty()) return;
  for (Index j = 0; j < a.columns(); ++j) std::fill_n(&a(0, j), a.rows(), value);
}

template <Scalar T>
void scale(Coefficient<T> factor, View<T> a) {
  if (factor == T{0}) return fill(T{0}, a);
  if (factor == T{1}) return;
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) a(i, j) *= factor;
  }
}

template <Scalar T>
void scale_by_power_of_two(int exponent, View<T> a) {
  if (exponent == 0) return;
  const PowerOfTwo scaled(exponent);
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) a(i, j) = scaled(a(i, j));
  }
}

double max_abs(View<const double> a) {
  // Without their signs, doubles are ordered as their bits are, and NaN comes last.
  const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(x) << 1; };
  std::array<std::uint64_t, 4> most{};
  for (Index j = 0; j < a.columns(); ++j) {
    Index i = 0;
    for (; i + 4 <= a.rows(); i += 4) {
      for (int lane = 0; lane < 4; ++lane) most[lane] = std::max(most[lane], bits(a(i + lane, j)));
    }
    for (; i < a.rows(); ++i) most[0] = std::max(most[0], bits(a(i, j)));
  }
  return std::bit_cast<double>(std::max({most[0], most[1], most[2], most[3]}) >> 1);
}

double max_abs(View<const Complex> a) {
  double most = 0;
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) {
      const Complex x = a(i, j);
      if (!(std::abs(x.real()) + std::abs(x.imag()) <= most)) most = larger(most, magnitude(x));
    }
  }
  return most;
}

double frobenius(View<const double> a) {
  const double most = max_abs(a);
  if (most == 0 || !std::isfinite(most)) return most;
  const int exponent = std::clamp(std::ilogb(most), -1022, 1022);
  const double factor = std::ldexp(1.0, -exponent);
  const auto square = [factor](double x) { return (x * factor) * (x * factor); };
  double total = 0;
  for (Index j = 0; j < a.columns(); ++j) {
    std::array<double, 8> sums{};
    Index i = 0;
    for (; i + 8 <= a.rows(); i += 8) {
      for (int lane = 0; lane < 8; ++lane) sums[lane] += square(a(i + lane, j));
    }
    for (; i < a.rows(); ++i) sums[0] += square(a(i, j));
    total += ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]));
  }
  return std::ldexp(std::sqrt(total), exponent);
}

double frobenius(View<const Complex> a) { return frobenius(as_reals(a)); }

template void copy<double>(Op, View<const double>, View<double>);
template void copy<Complex>(Op, View<const Complex>, View<Complex>);
TRAM_INSTANTIATE(add);
TRAM_INSTANTIATE(fill);
TRAM_INSTANTIATE(scale);
TRAM_INSTANTIATE(scale_by_power_of_two);

}  // namespace tram::blas
