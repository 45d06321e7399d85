#include <fmt/format.h>

#include <charconv>

#include "job.hpp"
#include "tram/algorithms/table_fit.hpp"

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
  job.summary().set("residual_norms", fit.residual_norms);
}

/// Records each coefficient by name, the residual's norm and R². `columns` names the table's, with the target last.
template <Scalar T>
void record_coefficients(Summary& summary, const TableFit<T>& fit, std::vector<std::string> columns, bool intercept) {
  constexpr int digits = 10;
  summary.set("target", columns.back());
  summary.line("target", columns.back());
  if (intercept) columns.insert(columns.begin(), "(intercept)");

  const Matrix<T> x = fit.solution.x.gather();
  Json::List list;
  std::vector<std::vector<std::string>> rows{{"column", "coefficient"}};
  for (Index j = 0; j < x.rows(); ++j) {
    Json::Object item{{"name", columns[j]}, {"value", std::real(x(j, 0))}};
    if (std::same_as<T, Complex>) item.emplace_back("imaginary", std::imag(x(j, 0)));
    list.emplace_back(std::move(item));
    rows.push_back({columns[j], format_number(x(j, 0), digits)});
  }
  summary.set("coefficients", list);
  summary.paragraph(format_table(rows, 1));

  const double residual = fit.solution.residual_norms.front();
  summary.set("r_squared", fit.r_squared ? Json(*fit.r_squared) : Json());
  const std::string share = !fit.r_squared ? "undefined, as the target does not vary"
                            : intercept
                                ? format_number(*fit.r_squared, digits)
                                : format_number(*fit.r_squared, digits) + ", about zero as there is no --intercept";
  summary.paragraph(format_table({{"residual norm", format_number(residual, digits)}, {"R²", share}}, 2));
}

void fit_a_table(Job& job) {
  const TableFitOptions options{job.arguments().has("--intercept"), fit_options(job)};
  Input table = job.input("A");
  if (table.reader() == nullptr) refuse("--target needs a file, and " + table.name() + " is a generator");
  const std::vector<std::string> names = table.reader()->column_names();
  const Layout layout = job.layout(table);
  Operands operands = operands_of(layout, table);
  operands.b_columns = 1;
  if (!job.admit(memory_need(job.machine(), operands, options.solver), layout)) return;
  with_scalar(table.is_complex(), [&]<Scalar T>() {
    const TableFit<T> fit = fit_table(table.load<T>(job.machine(), layout), options);
    record_fit(job, fit.solution, layout);
    record_coefficients(job.summary(), fit, names, options.intercept);
    if (job.output("-o")) job.save("-o", fit.solution.x);
  });
}

void fit_matrices(Job& job) {
  const LeastSquaresOptions options = fit_options(job);
  Input left = job.input("A");
  Input right = job.input("B");
  require_same_rows(left, right);
  const Layout layout = job.layout(left);
  if (!job.admit(memory_need(job.machine(), operands_of(layout, left, &right), options), layout)) return;
  with_scalar(left.is_complex() || right.is_complex(), [&]<Scalar T>() {
    auto a = left.load<T>(job.machine(), layout);
    const auto fit = lstsq(std::move(a), right.load<T>(job.machine(), layout), options);
    record_fit(job, fit, layout);
    const std::vector<double>& norms = fit.residual_norms;
    job.summary().line("|b - Ax|", fmt::format("{:.6g}{}", *std::max_element(norms.begin(), norms.end()),
                                               norms.size() > 1 ? " at most" : ""));
    job.save("-o", fit.x);
  });
}

void run(Job& job) {
  const Arguments& arguments = job.arguments();
  if (arguments.has("B") == arguments.has("--target")) {
    refuse("lstsq needs either the right-hand sides B, or --target with a column of A");
  }
  if (arguments.has("--intercept") && !arguments.has("--target")) refuse("--intercept needs --target");
  if (arguments.has("B")) return fit_matrices(job);
  fit_a_table(job);
}

const Registration registration({
    .name = "lstsq",
    .summary = "Solve a least-squares problem, minimizing |B - AX|",
    .description = "A may have any shape and rank; where many X fit equally well, the answer has the least norm. The "
                   "rank is decided with A's columns scaled to norm 1, so their units do not change it. With full "
                   "column rank, X is refined with residuals in doubled precision. With --target, A is a table, one of "
                   "whose columns is fitted to the others.",
    .examples = {"tram lstsq a.mtx b.mtx -o x.mtx", "tram lstsq a.csv b.csv --tolerance 1e-8",
                 "tram lstsq cars.csv --target mpg --intercept --columns wt,hp"},
    .operands = {matrix_operand("A", "The matrix, or the table"), matrix_operand("B", "The right-hand sides", false)},
    .options = {output_option("-o", "X"),
                method_option({"automatic", "householder", "tsqr", "givens", "fast-givens"}),
                {"--target", "COLUMN", "The table's column to fit, by name or by number from 1"},
                {"--intercept", "", "Add a constant term, whose coefficient comes first"},
                {"--tolerance", "T",
                 "Treat singular values of the scaled A below T times the largest as zero (default: "
                 "max(rows, columns, 10) x 2.2e-16)"}},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
