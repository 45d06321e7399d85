#include "job.hpp"
#include "tram/algorithms/multiply.hpp"

namespace tram::cli {
namespace {

void run(Job& job) {
  Input input = job.input("A");
  const Layout layout = job.layout(input);
  if (!job.admit(memory_to_hold(job.machine(), operands_of(layout, input), true), layout)) return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    const auto a = input.load<T>(job.machine(), layout);
    const Time start = now();
    const auto result = transpose(a);
    const Index block = job.block() > 0 ? job.block() : default_block(layout, a.rows(), a.columns());
    job.record({.method = "transpose", .block = block, .seconds = seconds_since(start)}, layout);
    job.save("-o", result);
  });
}

const Registration registration({
    .name = "transpose",
    .summary = "Transpose a matrix",
    .description = "A complex matrix is not conjugated.",
    .examples = {"tram transpose a.mtx -o t.mtx"},
    .operands = {matrix_operand("A", "The matrix")},
    .options = {output_option("-o", "the transpose")},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
