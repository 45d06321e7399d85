// The driver's side of products and transposes. SUMMA itself is in dist/gemm.cpp.
#include "tram/algorithms/multiply.hpp"

#include <fmt/format.h>

#include <array>
#include <limits>

#include "dist/check.hpp"
#include "dist/driver.hpp"
#include "dist/in_layout.hpp"
#include "dist/instantiate.hpp"
#include "dist/operations.hpp"
#include "matrix/names.hpp"
#include "multiply/cannon.hpp"

namespace tram {
namespace {

constexpr double residual_limit = 30;
constexpr std::array<std::string_view, 2> method_names{"summa", "cannon"};

template <Scalar T>
void multiplier(Site site, Mesh mesh, MultiplyMethod method, Op op_a, Tiles<T> a, Op op_b, Tiles<T> b, Tiles<T> c,
                Index width) {
  const Phase phase("multiply");
  const dist::Processor self(site, mesh);
  if (method == MultiplyMethod::cannon) {
    dist::cannon(self, op_a, self.part(a), op_b, self.part(b), self.part_for_overwrite(c));
  } else {
    dist::gemm<T>(self, 1, op_a, self.part(a), op_b, self.part(b), 0, self.part_for_overwrite(c),
                  {width, [&](double done) { self.progress(done); }});
  }
  self.progress(1);
}

template <Scalar T>
void transposer(Site site, Mesh mesh, Op op, Tiles<T> from, Tiles<T> to) {
  const Phase phase("transpose");
  const dist::Processor self(site, mesh);
  dist::copy(self, op, self.part(from), self.part_for_overwrite(to));
}

template <Scalar T>
DistMatrix<T> turned(Op op, const DistMatrix<T>& a) {
  DistMatrix<T> result(a.machine(), a.columns(), a.rows(), a.layout());
  dist::run_on_grid<transposer<T>>(a, op, detail::tiles_to_read(a), result.mutable_tiles());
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
    dist::scale_by_power_of_two(exponent, x);
    return x;
  };
  const DistMatrix<T> x = dist::probes<T>(c.machine(), c.columns(), c.layout());
  DistMatrix<T> bx = dist::product(op_b, b, scaled(limited(shift_b), x.clone()));
  DistMatrix<T> gap = dist::product(op_a, a, scaled(shift_a + shift_b - limited(shift_b), std::move(bx)));
  dist::add<T>(-1, scaled(shift_a + shift_b - shift_c, dist::product(Op::none, c, scaled(shift_c, x.clone()))), gap);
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
      dist::panel_width(options.block == 0 ? dist::default_panel : options.block, a.layout(), m, std::max({m, n, k}));

  const dist::Stopwatch stopwatch;
  DistMatrix<T> moved;
  const DistMatrix<T>& near_b = dist::on_grid_of(a.layout(), b, moved);
  Product<T> result{{a.machine(), m, n, a.layout()}, {std::string(to_string(options.method)), width}};
  dist::GridRun run(a);
  run.start<multiplier<T>>(options.method, options.op_a, detail::tiles_to_read(a), options.op_b,
                           detail::tiles_to_read(near_b), result.matrix.mutable_tiles(), width);
  run.follow(options.progress, "multiply");
  run.wait();
  result.report.seconds = stopwatch.seconds();
  result.report.flops = 2 * flop_weight<T> * m * n * k;

  // A value that is not finite in A or B always reaches C.
  if (!std::isfinite(norm(result.matrix, Norm::max))) {
    dist::require_finite(a, "A");
    dist::require_finite(b, "B");
    throw Error(ErrorKind::numerical, "the product overflows");
  }
  if (options.check) {
    const double residual = product_residual(options.op_a, a, options.op_b, near_b, result.matrix);
    result.report.residual = dist::require_pass("the product", residual, residual_limit);
  }
  return result;
}

template <Scalar T>
DistMatrix<T> transpose(const DistMatrix<T>& a) {
  return turned(Op::transpose, a);
}

template <Scalar T>
DistMatrix<T> adjoint(const DistMatrix<T>& a) {
  return turned(Op::adjoint, a);
}

TRAM_INSTANTIATE(multiply);
TRAM_INSTANTIATE(transpose);
TRAM_INSTANTIATE(adjoint);

}  // namespace tram
