#include "tram/algorithms/svd.hpp"

#include <fmt/format.h>

#include <cmath>

#include "job.hpp"

namespace tram::cli {
namespace {

SvdOptions svd_options(Job& job) {
  const Arguments& arguments = job.arguments();
  SvdOptions options;
  options.method = parse_svd_method(job.method());
  options.u = job.output("--save-u") != nullptr;
  options.v = job.output("--save-v") != nullptr;
  options.top = arguments.integer("--top", 1).value_or(0);
  options.block = job.block();
  if (arguments.has("--ordering")) {
    if (options.method != SvdMethod::hestenes) refuse("--ordering needs --method hestenes");
    options.ordering = parse_ordering(arguments.text("--ordering"));
  }
  options.max_sweeps = static_cast<int>(arguments.integer("--max-sweeps", 1, 1'000'000).value_or(options.max_sweeps));
  options.check = job.check();
  options.progress = job.progress();
  return options;
}

void run(Job& job) {
  const SvdOptions options = svd_options(job);
  Input input = job.input("A");
  const Layout layout = job.layout(input);
  if (!job.admit(memory_need(job.machine(), operands_of(layout, input), options), layout)) return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    const Svd<T> result = svd(input.load<T>(job.machine(), layout), options);
    job.record(result.report, layout);
    Summary& summary = job.summary();
    summary.set("sweeps", result.sweeps);
    summary.line("sweeps", std::to_string(result.sweeps));
    summary.set("rank", result.rank);
    summary.line("rank", std::to_string(result.rank));
    summary.set("condition", result.condition);
    summary.line("condition", std::isinf(result.condition) ? "infinite" : fmt::format("{:.3g}", result.condition));

    job.save("-o", result.values);
    if (options.u) job.save("--save-u", result.u);
    if (options.v) job.save("--save-v", result.v);
  });
}

const Registration registration({
    .name = "svd",
    .summary = "Find singular values and vectors",
    .description =
        "The decomposition is the thin A = U diag(s) V^H, of a matrix of any shape. The default method finds "
        "even the smallest values with a small relative error if A is a well-conditioned matrix with scaled "
        "rows or columns. The summary gives the numerical rank and the condition number. hestenes and "
        "kogbetliantz are systolic arrays, for small matrices; kogbetliantz takes real ones only.",
    .examples = {"tram svd a.mtx -o s.csv --save-u u.npy --save-v v.npy", "tram svd data.csv --top 3 --save-v axes.csv",
                 "tram svd random:100x60 --method hestenes --ordering cyclic-by-rows"},
    .operands = {matrix_operand("A", "The matrix")},
    .options =
        {output_option("-o", "the singular values, descending"),
         output_option("--save-u", "the left singular vectors U"),
         output_option("--save-v", "the right singular vectors V"),
         method_option({"block-jacobi", "hestenes", "kogbetliantz"}),
         {"--top", "K", "Keep only the K largest values, and their vectors"},
         {"--ordering", "NAME", "The order of hestenes's rotations", {"brent-luk", "cyclic-by-rows", "extra-round"}},
         {"--max-sweeps", "N", "Fail if more sweeps are needed (default 60)"}},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
