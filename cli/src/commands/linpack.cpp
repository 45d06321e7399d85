#include <fmt/format.h>

#include "job.hpp"
#include "tram/algorithms/solve.hpp"

namespace tram::cli {
namespace {

constexpr Index default_order = 1000;
constexpr Index largest_order = 100'000'000;

void run(Job& job) {
  const Arguments& arguments = job.arguments();
  const Index n = arguments.integer("-n", 1, largest_order).value_or(default_order);
  const auto seed = static_cast<std::uint64_t>(arguments.integer("--seed", 0).value_or(1));
  const Layout layout = job.layout(n, n);
  job.summary().set("n", n);
  job.summary().line("LINPACK", fmt::format("a random system of order {}", n));
  const SolveOptions options{SolveMethod::lu, job.block(), job.check(), job.progress(),
                             parse_pivoting(arguments.text("--pivoting", "partial"))};
  if (!job.admit(memory_need(job.machine(), {layout, n, n, 1, arguments.has("--complex"), true}, options), layout))
    return;
  with_scalar(arguments.has("--complex"), [&]<Scalar T>() {
    DistMatrix<T> a(job.machine(), {Generator::Kind::random, n, n, seed}, layout);
    // Under A's seed, b would be A's first column, and x a column of the identity.
    const DistMatrix<T> b(job.machine(), {Generator::Kind::random, n, 1, ~seed}, layout);
    job.record(solve(std::move(a), b, options).report, layout);
  });
}

const Registration registration({
    .name = "linpack",
    .section = Section::measurement,
    .summary = "Run the LINPACK benchmark",
    .description = "It solves a random dense system by Gaussian elimination with partial pivoting, and applies HPL's "
                   "residual test.",
    .examples = {"tram linpack -n 4000", "tram linpack -n 4000 --nodes 2 --threads 1 --json"},
    .options = {{"-n", "N", "The order of the system (default: 1000)"}, pivoting_option("partial")},
    .shared = {layout_options(), generator_options()},
    .run = run,
});

}  // namespace
}  // namespace tram::cli
