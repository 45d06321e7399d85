// A row of the sample from which a table's outline is guessed.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "io/cells.hpp"
#include "io/strings.hpp"

namespace tram::io {

struct Row {
  std::string text;
  std::int64_t first_line = 0;
  std::int64_t last_line = 0;
  std::vector<Cell> cells;  // Views of `text`, so a Row stays where it was made.
  std::vector<CellKind> kinds;
  Index width = 0;    // Without empty cells at the end.
  Index figures = 0;  // Numbers, sound or garbled.
  Index words = 0;

  [[nodiscard]] Index size() const { return std::ssize(cells); }
  [[nodiscard]] CellKind kind(Index j) const { return j < size() ? kinds[j] : CellKind::empty; }
  [[nodiscard]] bool is_figure(Index j) const { return is_number(kind(j)) || kind(j) == CellKind::garbled; }

  /// Whether the cells from `first` on are consecutive integers, starting between `low` and `high`.
  [[nodiscard]] bool counts_up(Index first, Index low, Index high) const {
    const auto start = first + 1 < width ? to_integer(cells[first].text) : std::nullopt;
    if (!start || *start < low || *start > high) return false;
    for (Index j = first; j < width; ++j) {
      if (to_integer(cells[j].text) != *start + j - first) return false;
    }
    return true;
  }

  /// Whether every cell is like "1.5kg" or "12 cm". "1/s" is a unit.
  [[nodiscard]] bool is_quantities() const {
    return std::all_of(cells.begin(), cells.begin() + width, [](const Cell& cell) {
      const std::size_t first = cell.text.find_first_not_of("+-.");
      return first != std::string_view::npos && is_digit(cell.text[first]) && !cell.text.starts_with("1/");
    });
  }

  /// Whether the row is a rule below a header, or says of every column that it has no unit.
  [[nodiscard]] bool is_dashes() const {
    return width > 1 && std::all_of(cells.begin(), cells.end(), [](const Cell& cell) {
             return cell.text.find_first_not_of('-') == std::string_view::npos;
           });
  }
};

}  // namespace tram::io
