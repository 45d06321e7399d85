#include "tram/algorithms/multiply.hpp"

#include "job.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"

namespace tram::cli {
namespace {

/// Unless told another, the grid is the least square that has a processor for every worker.
Layout square_layout(const Job& job, Index rows, Index columns) {
  LayoutOptions wanted = job.layout_options();
  if (wanted.grid_rows == 0) {
    const auto workers = std::ssize(detail::sharing_workers(job.machine_options().map, job.machine().nodes()));
    while (wanted.grid_rows * wanted.grid_rows < workers) ++wanted.grid_rows;
    wanted.grid_columns = wanted.grid_rows;
  }
  return choose_layout(job.machine(), rows, columns, wanted);
}

void run(Job& job) {
  Input left = job.input("A");
  Input right = job.input("B");
  if (left.columns() != right.rows()) {
    refuse("B needs a row for each column of A, but " + left.name_and_shape() + " and " + right.name_and_shape());
  }
  const MultiplyMethod method = parse_multiply_method(job.method());
  const Layout layout = method == MultiplyMethod::cannon ? square_layout(job, left.rows(), right.columns())
                                                         : job.layout(left.rows(), right.columns());
  const MultiplyOptions options{
      .method = method, .block = job.block(), .check = job.check(), .progress = job.progress()};
  if (!job.admit(memory_need(job.machine(), operands_of(layout, left, &right), options), layout)) return;
  with_scalar(left.is_complex() || right.is_complex(), [&]<Scalar T>() {
    const auto a = left.load<T>(job.machine(), layout);
    const auto b = right.load<T>(job.machine(), layout);
    const auto product = multiply(a, b, options);
    job.record(product.report, layout);
    job.save("-o", product.matrix);
  });
}

const Registration registration({
    .name = "multiply",
    .summary = "Multiply two matrices",
    .description = "SUMMA works on any grid, and Cannon's systolic product on a square one. The product is checked "
                   "against a few random vectors.",
    .examples = {"tram multiply a.npy b.npy -o c.npy",
                 "tram multiply random:900x900 hilbert:900 --method cannon --grid 3x3"},
    .operands = {matrix_operand("A", "The left factor"), matrix_operand("B", "The right factor")},
    .options = {output_option("-o", "AB"), method_option({"summa", "cannon"})},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
