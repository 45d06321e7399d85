

#include "job.hpp"
#include "tram/algorithms/solve.hpp"

namespace tram::cli {
namespace {

void run(Job& job) {
  Input input = job.input("A");
  require_square(input, "det");
  const Layout layout = job.layout(input);
  const FactorOptions options{.block = job.block(), .check = job.check(), .progress = job.progress()};
  if (!job.admit(memory_need(job.machine(), operands_of(layout, input), options, false), layout)) return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    const auto factors = lu(input.load<T>(job.machine(), layout), options);
    const auto [sign, logarithm] = factors.log_determinant();
    job.record(factors.report(), layout);
    Summary& summary = job.summary();
    summary.set("sign", std::real(sign));
    if (input.is_complex()) summary.set("sign_imaginary", std::imag(sign));
    summary.set("log_abs_det", logarithm);

    summary.line("sign", format_number(sign, 15));
    summary.line("log |det|", format_number(logarithm, 15));
    if (sign == T{0} || std::abs(logarithm) < 700) summary.line("det", format_number(sign * std::exp(logarithm), 15));
  });
}

const Registration registration({
    .name = "det",
    .summary = "Find a determinant, as its sign and the logarithm of its magnitude",
    .description = "It is the product of the pivots of the LU factors. A zero pivot gives the sign 0.",
    .examples = {"tram det a.mtx", "tram det random:2000x2000 --json"},
    .operands = {matrix_operand("A", "The square matrix")},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
