// The driver's side of products and transposes. SUMMA itself is in grid/gemm.cpp.
#include "tram/algorithms/multiply.hpp"

#include <fmt/format.h>

#include <array>
#include <limits>

#include "arrays/cannon.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram {
namespace {

constexpr double residual_limit = 30;
constexpr std::array<std::string_view, 2> method_names{"summa", "cannon"};

/// Returns the largest magnitude in C.
template <Scalar T>
double multiplier(const Processor& self, Part<T> c, MultiplyMethod method, Op op_a, Part<const T> a, Op op_b,
                  Part<const T> b, Index width) {
  const Phase phase("multiply");
  if (method == MultiplyMethod::cannon) {
    cannon(self, op_a, a, op_b, b, c);
  } else {
    gemm<T>(self, 1, op_a, a, op_b, b, 0, c, {.block = width, .progress = true});
  }
  return norm(self, Norm::max, c);
}

template <Scalar T>
void transposer(const Processor& self, Op op, Part<const T> from, Part<T> to) {
  const Phase phase("transpose");
  copy(self, op, from, to);
}

template <Scalar T>
DistMatrix<T> transposed(Op op, const DistMatrix<T>& a) {
  DistMatrix<T> result(a.machine(), a.columns(), a.rows(), a.layout());
  on_grid<transposer<T>>(op, a, overwritten(result));
  return result;
}

/// The rows and columns of op(A).
template <Scalar T>
std::pair<Index, Index> shape(Op op, const DistMatrix<T>& a) {
  return op == Op::none ? std::pair(a.rows(), a.columns()) : std::pair(a.columns(), a.rows());
}

/// Freivalds's check: estimates ‖C − AB‖ / (n ε ‖A‖ ‖B‖) in the Frobenius norm from a few random vectors, which are
/// scaled at each stage so that they neither overflow nor underflow.
template <Scalar T>
double product_residual(Op op_a, const DistMatrix<T>& a, Op op_b, const DistMatrix<T>& b, const DistMatrix<T>& c) {
  const double size_a = std::min(norm(a, Norm::frobenius), std::numeric_limits<double>::max());
  const double size_b = std::min(norm(b, Norm::frobenius), std::numeric_limits<double>::max());
  const auto limited = [](int exponent) { return std::clamp(exponent, -900, 900); };
  const auto normalizing = [](double size) { return size == 0 ? 0 : -std::ilogb(size); };
  const int shift_a = limited(normalizing(size_a));
  const int shift_b = normalizing(size_b);
  const int shift_c = limited(normalizing(size_a) + shift_b);
  const auto scaled = [](int exponent, DistMatrix<T> x) {
    scale_by_power_of_two(exponent, x);
    return x;
  };
  const DistMatrix<T> x = checks::probes<T>(c.machine(), c.columns(), c.layout());
  DistMatrix<T> bx = product(op_b, b, scaled(limited(shift_b), x.clone()));
  DistMatrix<T> gap = product(op_a, a, scaled(shift_a + shift_b - limited(shift_b), std::move(bx)));
  add<T>(-1, scaled(shift_a + shift_b - shift_c, product(Op::none, c, scaled(shift_c, x.clone()))), gap);
  const double error = norm(gap, Norm::frobenius);
  if (error == 0) return 0;

  const double rounding = unit_roundoff * std::ldexp(size_a, shift_a) * std::ldexp(size_b, shift_b);
  const double underflow = std::ldexp(std::sqrt(1.0 * c.rows() * c.columns()), shift_a + shift_b - 1074);
  return error / (std::max(shape(op_a, a).second, c.columns()) * (rounding + underflow));
}

}  // namespace

std::string_view to_string(MultiplyMethod method) { return method_names.at(static_cast<std::size_t>(method)); }

MultiplyMethod parse_multiply_method(std::string_view name) {
  return parse_name<MultiplyMethod>(method_names, name, "method of multiplying");
}

template <Scalar T>
Product<T> multiply(const DistMatrix<T>& a, const DistMatrix<T>& b, const MultiplyOptions& options) {
  Frame frame(to_string(options.method), options.check);
  const auto [m, k] = shape(options.op_a, a);
  const auto [inner, n] = shape(options.op_b, b);
  if (k != inner) {
    throw Error(ErrorKind::input, fmt::format("cannot multiply a {}x{} matrix by a {}x{} one: {} columns, but {} rows",
                                              m, k, inner, n, k, inner));
  }
  const bool systolic = options.method == MultiplyMethod::cannon;
  const Grid grid = a.layout().grid();
  if (systolic && grid.rows() != grid.columns()) {
    throw Error(ErrorKind::input,
                fmt::format("Cannon's product needs a square grid, not {}x{}", grid.rows(), grid.columns()));
  }
  const Index width =
      panel_width(options.block == 0 ? default_panel : options.block, a.layout(), m, std::max({m, n, k}));

  frame.report.block = width;
  frame.report.flops = 2 * flop_weight<T> * m * n * k;

  const DistMatrix<T> moved = b.layout().grid() == grid ? DistMatrix<T>() : b.redistribute(a.layout());
  const DistMatrix<T>& near_b = moved ? moved : b;
  DistMatrix<T> c(a.machine(), m, n, a.layout());
  const double largest = on_grid<multiplier<T>>(Stage{"multiply", options.progress}, overwritten(c), options.method,
                                                options.op_a, a, options.op_b, near_b, width);
  // A value that is not finite in A or B always reaches C.
  if (!std::isfinite(largest)) {
    require_finite(a, "A");
    require_finite(b, "B");
    throw Error(ErrorKind::numerical, "the product overflows");
  }
  frame.check("the product", residual_limit,
              [&] { return product_residual(options.op_a, a, options.op_b, near_b, c); });
  return {std::move(c), frame.finish()};
}

template <Scalar T>
DistMatrix<T> transpose(const DistMatrix<T>& a) {
  return transposed(Op::transpose, a);
}

template <Scalar T>
DistMatrix<T> adjoint(const DistMatrix<T>& a) {
  return transposed(Op::adjoint, a);
}

TRAM_INSTANTIATE(multiply);
TRAM_INSTANTIATE(transpose);
TRAM_INSTANTIATE(adjoint);

}  // namespace tram
