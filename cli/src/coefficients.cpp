#include "coefficients.hpp"

#include <fmt/format.h>

#include "text.hpp"

namespace tram::cli {
namespace {

std::string shown(double x) { return fmt::format("{:.10g}", x); }
std::string shown(Complex z) { return fmt::format("{:.10g}{:+.10g}i", z.real(), z.imag()); }

}  // namespace

template <Scalar T>
void record_coefficients(Summary& summary, const TableFit<T>& fit, std::vector<std::string> columns, bool intercept) {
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
    rows.push_back({columns[j], shown(x(j, 0))});
  }
  summary.set("coefficients", list);
  summary.paragraph(format_table(rows, 1));

  const double residual = fit.solution.residual_norms.front();
  summary.set("r_squared", fit.r_squared ? Json(*fit.r_squared) : Json());
  const std::string share = !fit.r_squared ? "undefined, as the target does not vary"
                            : intercept    ? shown(*fit.r_squared)
                                           : shown(*fit.r_squared) + ", about zero as there is no --intercept";
  summary.paragraph(format_table({{"residual norm", shown(residual)}, {"R²", share}}, 2));
}

template void record_coefficients(Summary&, const TableFit<double>&, std::vector<std::string>, bool);
template void record_coefficients(Summary&, const TableFit<Complex>&, std::vector<std::string>, bool);

}  // namespace tram::cli
