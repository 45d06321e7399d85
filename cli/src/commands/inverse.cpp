#include "job.hpp"
#include "tram/algorithms/solve.hpp"

namespace tram::cli {
namespace {

void run(Job& job) {
  Input input = job.input("A");
  require_square(input, "inverse");
  const Layout layout = job.layout(input);
  const FactorOptions options{.block = job.block(), .check = job.check(), .progress = job.progress()};
  if (!job.admit(memory_need(job.machine(), operands_of(layout, input), options, true), layout)) return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    const auto result = inverse(input.load<T>(job.machine(), layout), options);
    job.record(result.report, layout);
    job.save("-o", result.x);
  });
}

const Registration registration({
    .name = "inverse",
    .summary = "Invert a matrix",
    .description = "It is found from the LU factors. To solve a system, solve is faster and more accurate.",
    .examples = {"tram inverse a.mtx -o inverse.npy"},
    .operands = {matrix_operand("A", "The square matrix")},
    .options = {output_option("-o", "the inverse")},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
