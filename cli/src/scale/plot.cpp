#include "scale/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace tram::cli::scale {
namespace {

constexpr double width = 480;
constexpr double height = 310;
constexpr double left = 62;
constexpr double right = width - 20;
constexpr double top = 10;
constexpr double bottom = height - 46;

// Maps values to pixels between its first tick and its last.
class Scale {
 public:
  Scale(const std::vector<double>& values, bool logarithmic, double base, double from, double to)
      : logarithmic_(logarithmic), from_(from), to_(to) {
    const auto [low, high] = std::ranges::minmax(values);
    if (logarithmic) {
      add_powers(low, high, high / low < 64 ? 2 : base);
    } else {
      add_multiples(high);
    }
  }

  [[nodiscard]] const std::vector<double>& ticks() const { return ticks_; }
  [[nodiscard]] double pixel(double value) const {
    const double share = logarithmic_ ? std::log(value / ticks_.front()) / std::log(ticks_.back() / ticks_.front())
                                      : value / ticks_.back();
    return from_ + share * (to_ - from_);
  }

 private:
  static constexpr double slack = 1e-9;  // So that rounding adds no tick.
  static constexpr int most_steps = 7;

  void add_powers(double low, double high, double base) {
    const auto first = static_cast<int>(std::floor(std::log(low) / std::log(base) + slack));
    const auto last = std::max(first + 1, static_cast<int>(std::ceil(std::log(high) / std::log(base) - slack)));
    const int stride = (last - first + most_steps - 1) / most_steps;
    for (int power = first; power < last + stride; power += stride) ticks_.push_back(std::pow(base, power));
  }

  void add_multiples(double high) {
    double step = std::pow(10, std::floor(std::log10(high / most_steps)));
    for (const double factor : {2.0, 2.5, 2.0}) step *= high / step > most_steps ? factor : 1;
    for (int k = 0; (k - 1 + slack) * step < high; ++k) ticks_.push_back(k * step);
  }

  bool logarithmic_;
  double from_;
  double to_;
  std::vector<double> ticks_;
};

std::vector<double> coordinates(const Plot& plot, double Mark::*coordinate) {
  std::vector<double> values;
  for (const Series& series : plot.series) {
    for (const Mark& mark : series.marks) values.push_back(mark.*coordinate);
  }
  return values;
}

std::string tick_label(double value) { return fmt::format("{:.{}g}", value, value < 1 ? 3 : 7); }

std::string axes(const Plot& plot, const Scale& x, const Scale& y) {
  std::string svg;
  for (const double tick : x.ticks()) {
    svg += fmt::format(R"(<path class="rule" d="M{0:.1f} {1}V{2}"/><text x="{0:.1f}" y="{3}">{4}</text>)",
                       x.pixel(tick), top, bottom, bottom + 17, tick_label(tick));
  }
  for (const double tick : y.ticks()) {
    svg += fmt::format(R"(<path class="rule" d="M{} {:.1f}H{}"/><text class="y" x="{}" y="{:.1f}">{}</text>)", left,
                       y.pixel(tick), right, left - 7, y.pixel(tick) + 4, tick_label(tick));
  }
  svg += fmt::format(R"(<text x="{}" y="{}">{}</text>)", (left + right) / 2, height - 8, escaped(plot.x_label));
  return svg + fmt::format(R"svg(<text transform="translate(12 {}) rotate(-90)">{}</text>)svg", (top + bottom) / 2,
                           escaped(plot.y_label));
}

std::string classes(const Series& series) {
  const char* const style = series.style == Series::Style::dashes ? "dashes"
                            : series.style == Series::Style::dots ? "dots"
                                                                  : "joined";
  return series.colour < 0 ? style : fmt::format("{} c{}", style, series.colour % palette_size);
}

std::string curve(const Series& series, const Scale& x, const Scale& y) {
  std::string points;
  std::string dots;
  for (const Mark& mark : series.marks) {
    points += fmt::format("{:.1f},{:.1f} ", x.pixel(mark.x), y.pixel(mark.y));
    dots += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3.5"><title>{}</title></circle>)", x.pixel(mark.x),
                        y.pixel(mark.y), escaped(mark.note));
  }
  const std::string line = fmt::format(R"(<polyline points="{}"/>)", points);
  return fmt::format("\n<g class=\"{}\">{}{}</g>", classes(series), series.style == Series::Style::dots ? "" : line,
                     series.style == Series::Style::dashes ? "" : dots);
}

}  // namespace

std::string draw(const Plot& plot) {
  const Scale x(coordinates(plot, &Mark::x), true, 2, left, right);
  const Scale y(coordinates(plot, &Mark::y), plot.log_y, 10, bottom, top);
  std::string curves;
  std::string legend;
  for (const Series& series : plot.series) {
    curves += curve(series, x, y);
    if (series.name.empty()) continue;
    legend += fmt::format(R"(<li><i class="{}"></i>{}</li>)", classes(series), escaped(series.name));
  }
  return fmt::format(
      "<figure><figcaption>{0}</figcaption>\n<svg viewBox=\"0 0 {1} {2}\" role=\"img\" "
      "aria-label=\"{0}\">{3}{4}</svg>\n"
      "<ul>{5}</ul></figure>\n",
      escaped(plot.title), width, height, axes(plot, x, y), curves, legend);
}

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos) {
      safe += fmt::format("&#{};", int{c});
    } else {
      safe += c;
    }
  }
  return safe;
}

}  // namespace tram::cli::scale
