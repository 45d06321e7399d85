#include <fmt/format.h>

#include <charconv>

#include "job.hpp"
#include "tram/algorithms/qr.hpp"

namespace tram::cli {
namespace {

std::optional<double> tolerance(const Arguments& arguments) {
  if (!arguments.has("--tolerance")) return std::nullopt;
  const std::string text = arguments.text("--tolerance");
  double value = -1;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || !(value >= 0 && value < 1)) {
    refuse("--tolerance takes a number that is at least 0 and below 1, not '" + text + "'");
  }
  return value;
}

LeastSquaresOptions fit_options(Job& job) {
  return {parse_qr_method(job.method()), job.block(), tolerance(job.arguments()), job.check(), job.progress()};
}

template <Scalar T>
void record_fit(Job& job, const LeastSquares<T>& fit, const Layout& layout) {
  job.record(fit.report, layout);
  job.summary().set("rank", fit.rank);
  job.summary().line("rank", std::to_string(fit.rank));
  const std::vector<double>& norms = fit.residual_norms;
  job.summary().set("residual_norms", Json::Array(norms.begin(), norms.end()));
  if (norms.empty()) return;
  job.summary().line("|b - Ax|", fmt::format("{:.6g}{}", *std::max_element(norms.begin(), norms.end()),
                                             norms.size() > 1 ? " at most" : ""));
}

void run(Job& job) {
  const LeastSquaresOptions options = fit_options(job);
  if (!job.arguments().has("B")) refuse("lstsq needs the right-hand sides B");
  Input left = job.input("A");
  Input right = job.input("B");
  if (right.rows() != left.rows()) {
    refuse("A and B need as many rows, but " + left.name_and_shape() + " and " + right.name_and_shape());
  }
  const Layout layout = job.layout(left);
  with_scalar(left.is_complex() || right.is_complex(), [&]<Scalar T>() {
    auto a = left.load<T>(job.machine(), layout);
    const auto fit = lstsq(std::move(a), right.load<T>(job.machine(), layout), options);
    record_fit(job, fit, layout);
    job.save("-o", fit.x);
  });
}

const Registration registration({
    .name = "lstsq",
    .summary = "Solve a least-squares problem, minimizing |B - AX|",
    .description = "A may have any shape and rank; where many X fit equally well, the answer has the least norm. The "
                   "rank is decided with A's columns scaled to norm 1, so their units do not change it. With full "
                   "column rank, X is refined with residuals in doubled precision.",
    .examples = {"tram lstsq a.mtx b.mtx -o x.mtx", "tram lstsq a.csv b.csv --tolerance 1e-8"},
    .operands = {matrix_operand("A", "The matrix"), matrix_operand("B", "The right-hand sides", false)},
    .options = {output_option("-o", "X"),
                method_option({"automatic", "householder", "tsqr", "givens", "fast-givens"}),
                {"--tolerance", "T",
                 "Treat singular values of the scaled A below T times the largest as zero (default: "
                 "max(rows, columns, 10) x 2.2e-16)"}},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
