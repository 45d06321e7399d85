#include "job.hpp"
#include "tram/algorithms/solve.hpp"

namespace tram::cli {
namespace {

void run(Job& job) {
  Input input = job.input("A");
  const Layout layout = job.layout(input);
  const FactorOptions options{job.block(), job.check(), job.progress(),
                              parse_pivoting(job.arguments().text("--pivoting", "automatic"))};
  if (!job.admit(
          memory_need(job.machine(), operands_of(layout, input), options, job.output("-o") || job.output("--save-l")),
          layout))
    return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    const auto factors = lu(input.load<T>(job.machine(), layout), options);
    job.record(factors.report(), layout);
    if (job.output("-o")) job.save("-o", factors.upper());
    if (job.output("--save-l")) job.save("--save-l", factors.lower());
    job.save("--save-p", std::vector<double>(factors.permutation().begin(), factors.permutation().end()));
  });
}

const Registration registration({
    .name = "lu",
    .summary = "Factor a matrix as PA = LU",
    .description = "The method is Gaussian elimination with exchanges of rows, for a matrix of any shape.",
    .examples = {"tram lu a.mtx -o u.mtx --save-l l.mtx --save-p p.csv"},
    .operands = {matrix_operand("A", "The matrix")},
    .options = {output_option("-o", "U"), output_option("--save-l", "L"),
                output_option("--save-p", "the rows p, counted from 0, with A[p] = LU"), pivoting_option("partial")},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
