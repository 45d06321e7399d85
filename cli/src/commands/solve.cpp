#include "tram/algorithms/solve.hpp"

#include "job.hpp"
#include "tram/algorithms/multiply.hpp"

namespace tram::cli {
namespace {

template <Scalar T>
DistMatrix<T> times_ones(const DistMatrix<T>& a) {
  Matrix<T> ones(a.columns(), 1);
  std::fill_n(ones.data(), ones.size(), T{1});
  return multiply(a, DistMatrix<T>(a.machine(), ones, a.layout()), {.check = false}).matrix;
}

void run(Job& job) {
  Input left = job.input("A");
  if (left.rows() != left.columns()) {
    refuse("solve needs a square matrix, but " + left.name_and_shape() + "; lstsq takes any shape");
  }
  std::optional<Input> right;
  if (job.arguments().has("B")) right = job.input("B");
  if (right) require_same_rows(left, *right);
  if (!right) job.summary().line("B", "A times a column of ones");

  const Layout layout = job.layout(left);
  const SolveOptions options{parse_solve_method(job.method()),
                             job.block(),
                             job.check(),
                             job.progress(),
                             parse_pivoting(job.arguments().text("--pivoting", "automatic")),
                             job.arguments().has("--symmetrize"),
                             parse_precision(job.arguments().text("--precision", "double"))};
  Operands operands = operands_of(layout, left, right ? &*right : nullptr);
  if (!right) operands.b_columns = 1;
  if (!job.admit(memory_need(job.machine(), operands, options), layout)) return;
  with_scalar(left.is_complex() || (right && right->is_complex()), [&]<Scalar T>() {
    auto a = left.load<T>(job.machine(), layout);
    const auto b = right ? right->load<T>(job.machine(), layout) : times_ones(a);
    const auto solution = solve(std::move(a), b, options);
    job.record(solution.report, layout);
    job.save("-o", solution.x);
  });
}

const Registration registration({
    .name = "solve",
    .summary = "Solve a linear system AX = B",
    .description = "The answer is checked with HPL's scaled residual, and comes with an estimate of the reciprocal "
                   "condition number. Without B, the right-hand side is A times a column of ones.",
    .examples = {"tram solve a.mtx b.mtx -o x.mtx", "tram solve random-spd:2000 --method cholesky --nodes 2"},
    .operands = {matrix_operand("A", "The square matrix"), matrix_operand("B", "The right-hand sides", false)},
    .options = {output_option("-o", "X"),
                method_option({"lu", "cholesky", "qr", "givens", "wavefront", "triangular"}),
                pivoting_option("tournament if checked on a grid of several rows"),
                symmetrize_option(),
                {"--precision",
                 "P",
                 "mixed factors in single precision, and refines the solution (default: double)",
                 {"double", "mixed"}}},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
