// The corner of a result, for a summary.
#pragma once

#include <fmt/format.h>

#include <string>

#include "text.hpp"
#include "tram/algorithms/matrix.hpp"

namespace tram::cli {

constexpr Index preview_rows = 10;
template <Scalar T>
constexpr Index preview_columns = std::is_same_v<T, double> ? 6 : 3;
template <Scalar T>
constexpr int preview_digits = std::is_same_v<T, double> ? 8 : 6;

/// Shows the first elements of a result of this shape, of which `corner` holds at least those.
template <Scalar T>
std::string preview(View<const T> corner, Index rows, Index columns) {
  const Index shown_rows = std::min(rows, preview_rows);
  const Index shown_columns = std::min(columns, preview_columns<T>);
  std::vector<std::vector<std::string>> cells(shown_rows, {""});
  for (Index i = 0; i < shown_rows; ++i) {
    for (Index j = 0; j < shown_columns; ++j) cells[i].push_back(format_number(corner(i, j), preview_digits<T>));
    if (shown_columns < columns) cells[i].emplace_back("...");
  }
  if (shown_rows < rows) cells.push_back({"", "..."});
  return fmt::format("The result is {}x{}; -o FILE saves it.\n", rows, columns) + format_table(cells);
}

}  // namespace tram::cli
