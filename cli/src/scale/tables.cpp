#include "scale/tables.hpp"

#include <fmt/format.h>

#include "text.hpp"

namespace tram::cli::scale {
namespace {

using Row = std::vector<std::string>;

std::string fraction(std::optional<double> value) { return value ? fmt::format("{:.3g}", *value) : "-"; }

Row columns_of_points() { return {"n", "P", "time", "speedup", "efficiency"}; }

Row cells(const Point& point) {
  return {std::to_string(point.size), std::to_string(point.processors), format_seconds(point.seconds),
          fmt::format("{:.2f}", point.speedup), fmt::format("{:.3f}", point.efficiency())};
}

void add_measured(Table& table, const std::vector<Point>& points) {
  if (table.rows.empty()) {
    Row& header = table.rows.emplace_back(columns_of_points());
    header.insert(header.end(), {"serial fraction", "error of (5.5)"});
  }
  for (const Point& point : points) {
    Row& row = table.rows.emplace_back(cells(point));
    row.push_back(fraction(point.serial_fraction));
    row.push_back(point.model_seconds ? fmt::format("{:+.1f}%", 100 * (*point.model_seconds / point.seconds - 1))
                                      : "-");
  }
}

void add_model(Tables& tables, const Study& study, const ScalingModel& model) {
  const auto ratio = [](double a, double b) { return b > 0 ? fraction(a / b) : "-"; };
  tables.model.caption =
      fmt::format("T = α n³/s² + β n²/s + γ n on P = s² processors; at worst {:.1f}% off in {} runs.",
                  100 * study.worst_error, study.timings.size());
  tables.model.rows = {{"α", "β", "γ", "β/α", "γ/β"},
                       {format_seconds(model.alpha), format_seconds(model.beta), format_seconds(model.gamma),
                        ratio(model.beta, model.alpha), ratio(model.gamma, model.beta)}};
  tables.predictions.rows = {columns_of_points()};
  for (const Point& point : study.predictions) tables.predictions.rows.push_back(cells(point));
}

}  // namespace

Tables tabulate(const Study& study) {
  Tables tables{
      .fixed = {"Fixed problems", "Speedup is the time on one processor over the time on P."},
      .amdahl = {"Amdahl's law",
                 "The serial fraction f that fits each size best, and the bound 1/f on its speedup.",
                 {{"n", "f", "1/f"}}},
      .growing = {"A growing problem", fmt::format("The order n grows as P^{:.3g}.", study.plan.growth)},
      .model = {"The model (5.5)"},
      .predictions = {"Predictions", "Times by (5.5) and efficiencies by (5.7)."},
  };
  for (const FixedProblem& problem : study.fixed) {
    add_measured(tables.fixed, problem.points);
    const double f = problem.serial_fraction.value_or(0);
    tables.amdahl.rows.push_back(
        {std::to_string(problem.size), fraction(problem.serial_fraction), f > 0 ? fmt::format("{:.1f}", 1 / f) : "-"});
  }
  add_measured(tables.growing, study.growing);
  if (study.model) add_model(tables, study, *study.model);
  return tables;
}

std::string as_text(const Study& study) {
  const Tables tables = tabulate(study);
  std::vector<std::string> parts;
  for (const Table* table : {&tables.fixed, &tables.amdahl, &tables.growing, &tables.model, &tables.predictions}) {
    if (table->rows.empty()) continue;
    parts.push_back(fmt::format("{}. {}\n{}", table->title, table->caption, format_table(table->rows)));
  }
  return join(parts, "\n");
}

}  // namespace tram::cli::scale
