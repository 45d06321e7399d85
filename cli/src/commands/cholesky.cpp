#include "job.hpp"
#include "tram/algorithms/solve.hpp"

namespace tram::cli {
namespace {

void run(Job& job) {
  Input input = job.input("A");
  require_square(input, "cholesky");
  const Layout layout = job.layout(input);
  const FactorOptions options{.block = job.block(),
                              .check = job.check(),
                              .progress = job.progress(),
                              .symmetrize = job.arguments().has("--symmetrize")};
  if (!job.admit(memory_need(job.machine(), operands_of(layout, input), options, job.output("-o") != nullptr), layout))
    return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    const auto factor = cholesky(input.load<T>(job.machine(), layout), options);
    job.record(factor.report(), layout);
    if (job.output("-o")) job.save("-o", factor.lower());
  });
}

const Registration registration({
    .name = "cholesky",
    .summary = "Factor a positive definite matrix as A = LL*",
    .description = "A must be symmetric or Hermitian up to rounding. A saved L serves solve --method triangular.",
    .examples = {"tram cholesky a.mtx -o l.npy"},
    .operands = {matrix_operand("A", "The square matrix")},
    .options = {output_option("-o", "the lower triangular L"), symmetrize_option()},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
