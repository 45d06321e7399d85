// Line plots as SVG elements, styled by the page that holds them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tram::cli::scale {

struct Mark {
  double x = 0;
  double y = 0;
  std::string note;  ///< Shown when the pointer rests on it.
};

struct Series {
  enum class Style : unsigned char { joined_dots, dots, dashes };

  std::string name;  ///< Empty to leave it out of the legend.
  int colour = -1;   ///< A number in the page's palette; negative for grey.
  Style style = Style::joined_dots;
  std::vector<Mark> marks;
};

/// The x axis is logarithmic, and the y axis either that or linear from zero.
struct Plot {
  std::string title;
  std::string x_label;
  std::string y_label;
  bool log_y = false;
  std::vector<Series> series;
};

constexpr int palette_size = 6;

/// A <figure> with the plot and its legend.
std::string draw(const Plot& plot);

/// Text made safe for HTML and its attributes.
std::string escaped(std::string_view text);

}  // namespace tram::cli::scale
