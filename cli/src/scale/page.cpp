#include "scale/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "scale/plot.hpp"
#include "scale/tables.hpp"
#include "text.hpp"

namespace tram::cli::scale {
namespace {

using Style = Series::Style;

constexpr std::string_view head = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; --rule: #8884; --c: #888 }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2.2rem 0 0; font-size: 1.2rem }
code { overflow-wrap: anywhere }
.warning { border-left: 4px solid #e69f00; padding: .3rem .8rem; background: #e69f0022 }
.plots { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)) }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .1rem .9rem; text-align: right; border-bottom: 1px solid var(--rule) }
figure { margin: 0 }
figcaption { font-weight: 600 }
ul { display: flex; flex-wrap: wrap; gap: 0 1rem; justify-content: center; list-style: none; margin: 0 0 1rem; padding: 0 }
li i { display: inline-block; width: 1.3rem; margin-right: .35rem; vertical-align: middle; border-top: 2px solid var(--c) }
li .dashes { border-top-style: dashed }
li .dots { width: 0; border: 4px solid var(--c); border-radius: 50% }
text { fill: currentColor; font-size: 12px; text-anchor: middle }
.y { text-anchor: end }
.rule { stroke: var(--rule) }
circle { fill: var(--c) }
polyline { fill: none; stroke: var(--c); stroke-width: 2 }
.dashes polyline { stroke-dasharray: 5 4; stroke-width: 1.5 }
.c0 { --c: #2b83c6 } .c1 { --c: #e69f00 } .c2 { --c: #009e73 }
.c3 { --c: #d55e00 } .c4 { --c: #cc79a7 } .c5 { --c: #56b4e9 }
</style>
)";

std::string describe(const Point& point) {
  return fmt::format("n = {}, P = {}: {}, speedup {:.2f}, efficiency {:.3f}", point.size, point.processors,
                     format_seconds(point.seconds), point.speedup, point.efficiency());
}

template <class Value>
std::vector<Mark> by_processors(const std::vector<Point>& points, Value value) {
  std::vector<Mark> marks;
  marks.reserve(points.size());
  for (const Point& p : points) marks.push_back({1.0 * p.processors, 1.0 * std::invoke(value, p), describe(p)});
  return marks;
}

template <class Value>
void add_sizes(Plot& plot, const Study& study, Value value, Style style = Style::joined_dots) {
  for (int colour = 0; const FixedProblem& problem : study.fixed) {
    plot.series.push_back({fmt::format("n = {}", problem.size), colour++, style, by_processors(problem.points, value)});
  }
}

Plot speedup_plot(const std::vector<Point>& points) {
  return {"Speedup",
          "processors",
          "speedup",
          true,
          {{"linear", -1, Style::dashes, by_processors(points, &Point::processors)}}};
}

Plot efficiency_plot() { return {"Efficiency", "processors", "efficiency"}; }

std::vector<Plot> fixed_plots(const Study& study) {
  std::vector<Plot> plots{speedup_plot(study.fixed.front().points), efficiency_plot()};
  add_sizes(plots[0], study, &Point::speedup);
  add_sizes(plots[1], study, &Point::efficiency);
  return plots;
}

std::vector<Plot> growing_plots(const Study& study) {
  const std::string name = fmt::format("n from {} to {}", study.growing.front().size, study.growing.back().size);
  std::vector<Plot> plots{speedup_plot(study.growing), efficiency_plot()};
  plots[0].series.push_back({name, 0, Style::joined_dots, by_processors(study.growing, &Point::speedup)});
  plots[1].series.push_back({name, 0, Style::joined_dots, by_processors(study.growing, &Point::efficiency)});
  return plots;
}

std::vector<Plot> model_plots(const Study& study, const ScalingModel& model) {
  Plot times{"Times, with (5.5) dashed", "processors", "seconds", true};
  add_sizes(times, study, &Point::seconds, Style::dots);
  // By (5.7) the efficiency depends on n/s alone, so every run should lie on one curve.
  Plot collapse{"Efficiency against the rows on each processor", "n/s", "efficiency"};
  const auto fitted = [](const Point& point) { return point.model_seconds.value_or(point.seconds); };
  for (int colour = 0; const FixedProblem& problem : study.fixed) {
    times.series.push_back({"", colour, Style::dashes, by_processors(problem.points, fitted)});
    Series& runs = collapse.series.emplace_back(Series{fmt::format("n = {}", problem.size), colour++, Style::dots});
    for (const Point& p : problem.points) {
      if (p.processors > 1) runs.marks.push_back({p.size / std::sqrt(p.processors), p.efficiency(), describe(p)});
    }
  }
  const double first = std::floor(std::log2(study.plan.sizes.front() / std::sqrt(study.plan.processors.back())));
  const double last = std::ceil(std::log2(study.plan.sizes.back()));
  Series& curve = collapse.series.emplace_back(Series{"(5.7)", -1, Style::dashes});
  constexpr int steps = 48;
  for (int k = 0; k <= steps; ++k) {
    const double rows = std::exp2(first + (last - first) * k / steps);
    curve.marks.push_back({rows, model.efficiency(2 * rows, 4)});
  }
  return {times, collapse};
}

std::vector<Plot> prediction_plots(const Study& study) {
  std::vector<Plot> plots{{"Predicted time", "processors", "seconds", true},
                          {"Predicted efficiency", "processors", "efficiency"}};
  const std::ptrdiff_t count = std::ssize(study.plan.predicted_processors);
  for (int colour = 0; colour * count < std::ssize(study.predictions); ++colour) {
    const auto first = study.predictions.begin() + colour * count;
    const std::vector<Point> points(first, first + count);
    const std::string name = fmt::format("n = {}", first->size);
    plots[0].series.push_back({name, colour, Style::joined_dots, by_processors(points, &Point::seconds)});
    plots[1].series.push_back({name, colour, Style::joined_dots, by_processors(points, &Point::efficiency)});
  }
  return plots;
}

std::string section(const Table& table, const std::vector<Plot>& plots = {}) {
  std::string html = fmt::format("<h2>{}</h2>\n<p>{}</p>\n", escaped(table.title), escaped(table.caption));
  html += "<div class=\"plots\">\n";
  for (const Plot& plot : plots) html += draw(plot);
  html += "</div>\n<div class=\"table\"><table>\n";
  for (const auto& row : table.rows) {
    html += "<tr>";
    for (const std::string& cell : row) {
      html += fmt::format("<{0}>{1}</{0}>", &row == table.rows.data() ? "th" : "td", escaped(cell));
    }
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

}  // namespace

std::string as_page(const Study& study) {
  const Tables tables = tabulate(study);
  std::string html = fmt::format(
      "{0}<title>Scaling of {1}</title>\n<h1>Scaling</h1>\n<p><code>{1}</code> on {2}. Equations are numbered as in "
      "R. P. Brent, <cite>Parallel algorithms in linear algebra</cite> (1991).</p>\n",
      head, escaped(study.command), escaped(study.machine));
  for (const std::string& warning : study.warnings) {
    html += fmt::format("<p class=\"warning\">Warning: {}.</p>\n", escaped(warning));
  }
  html += section(tables.fixed, fixed_plots(study)) + section(tables.amdahl);
  html += section(tables.growing, growing_plots(study));
  if (study.model) {
    html += section(tables.model, model_plots(study, *study.model));
    html += section(tables.predictions, prediction_plots(study));
  }
  return html + "</html>\n";
}

}  // namespace tram::cli::scale
