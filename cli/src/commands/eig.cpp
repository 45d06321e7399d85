#include <fmt/format.h>

#include "job.hpp"
#include "tram/algorithms/eigen.hpp"

namespace tram::cli {
namespace {

/// Small tiles share a triangle evenly among the processors, and the reduction's panels do not depend on them.
constexpr Index default_tile = 32;

Layout layout_for(Job& job, const Input& input) {
  const Layout usual = job.layout(input);
  if (usual.kind() != LayoutKind::block_cyclic || job.block() > 0) return usual;
  return Layout::block_cyclic(usual.grid(), std::min(usual.tile_columns(), default_tile));
}

void run(Job& job) {
  EigOptions options{.method = parse_eig_method(job.method()),
                     .vectors = job.output("--save-v") != nullptr,
                     .block = job.block(),
                     .check = job.check(),
                     .progress = job.progress(),
                     .lowest = job.arguments().integer("--lowest", 1).value_or(0),
                     .highest = job.arguments().integer("--highest", 1).value_or(0),
                     .symmetrize = job.arguments().has("--symmetrize")};
  if (const auto most = job.arguments().integer("--max-sweeps", 1, 1'000'000)) {
    if (options.method != EigMethod::jacobi) refuse("--max-sweeps needs --method jacobi");
    options.max_sweeps = static_cast<int>(*most);
  }
  Input input = job.input("A");
  std::optional<Input> metric;
  if (job.arguments().has("B")) metric = job.input("B");
  if (metric) require_same_rows(input, *metric);
  const Layout layout = layout_for(job, input);
  Operands operands = operands_of(layout, input, metric ? &*metric : nullptr);
  if (metric && !metric->generator()) operands.generated = false;
  if (!job.admit(memory_need(job.machine(), operands, options), layout)) return;
  with_scalar(operands.complex, [&]<Scalar T>() {
    DistMatrix<T> a = input.load<T>(job.machine(), layout);
    const Eigensystem<T> result = metric
                                      ? generalized_eig(std::move(a), metric->load<T>(job.machine(), layout), options)
                                      : eig(std::move(a), options);
    job.record(result.report, layout);
    if (result.sweeps) {
      job.summary().set("sweeps", *result.sweeps);
      job.summary().line("sweeps", std::to_string(*result.sweeps));
    }
    if (!result.values.empty()) {
      job.summary().line("eigenvalues",
                         fmt::format("from {:.6g} to {:.6g}", result.values.front(), result.values.back()));
    }
    job.save("-o", result.values);
    if (options.vectors) job.save("--save-v", result.vectors);
  });
}

const Registration registration({
    .name = "eig",
    .summary = "Find the eigenvalues and eigenvectors of a symmetric or Hermitian matrix",
    .description =
        "The default method reduces A to tridiagonal form, and then divides and conquers. jacobi is Brent "
        "and Luk's systolic array, with 2N x 2N blocks in its cells under --block N. It is slower, but finds "
        "the small eigenvalues of a graded positive definite matrix to full relative accuracy. "
        "mesh does the reduction on an array with a cell for each entry, for a real A of order at most 512. "
        "Eigenvectors are computed only for --save-v.",
    .examples = {"tram eig a.mtx -o values.csv --save-v vectors.npy",
                 "tram eig stiffness.mtx mass.mtx --lowest 10 --save-v modes.npy",
                 "tram eig random-symmetric:64 --method jacobi --block 1"},
    .operands = {matrix_operand("A", "The matrix, symmetric or Hermitian up to rounding"),
                 matrix_operand("B", "A positive definite matrix, for the problem Ax = lambda Bx", false)},
    .options = {output_option("-o", "the eigenvalues, ascending"),
                output_option("--save-v", "the eigenvectors, as columns"),
                method_option({"tridiagonal", "jacobi", "mesh"}),
                {"--max-sweeps", "N", "Fail if jacobi needs more sweeps than this (default 60)"},
                {"--lowest", "K", "Only the K lowest eigenvalues, and their vectors"},
                {"--highest", "K", "Only the K highest, still ascending"},
                symmetrize_option()},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
