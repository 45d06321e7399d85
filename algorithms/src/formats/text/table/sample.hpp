// The first rows of a table, on which all guesses rest.
#pragma once

#include <algorithm>
#include <deque>

#include "formats/bytes/strings.hpp"
#include "formats/text/cells.hpp"

namespace tram::io {

/// A sample has this many rows, or fewer if they are long.
inline bool sample_is_full(std::size_t rows, std::size_t bytes) {
  return rows >= 1000 || (rows >= 32 && bytes >= 1 << 18) || (rows >= 4 && bytes >= 1 << 22);
}

/// The style that the options fix; the decimal mark is a point unless they say otherwise.
NumberStyle given_style(const ReadOptions& options);

/// Whether the options leave open that a comma is the decimal mark beside this delimiter.
bool may_guess_decimal(const ReadOptions& options, char delimiter);

/// Stage 1. Reads on from the current line to find the delimiter. Excel's line "sep=;" is believed.
char guess_delimiter(Lines& lines, const ReadOptions& options);

/// "commas", "tabs" and so on.
std::string delimiter_name(char delimiter);

struct Row {
  std::string text;
  std::int64_t first_line = 0;
  std::int64_t last_line = 0;
  std::vector<Cell> cells;  // Views of `text`, so a Row stays where it was made.
  std::vector<CellKind> kinds;
  Index width = 0;    // Without empty cells at the end.
  Index numbers = 0;  // Cells that are numbers, or garbled ones such as 12%.
  Index words = 0;

  [[nodiscard]] Index size() const { return std::ssize(cells); }
  [[nodiscard]] CellKind kind(Index j) const { return j < size() ? kinds[j] : CellKind::empty; }
  [[nodiscard]] bool is_numeric(Index j) const { return is_number(kind(j)) || kind(j) == CellKind::garbled; }

  /// Whether the cells from `first` on are consecutive integers, starting between `low` and `high`.
  [[nodiscard]] bool counts_up(Index first, Index low, Index high) const {
    const auto start = first + 1 < width ? to_integer(cells[first].text) : std::nullopt;
    if (!start || *start < low || *start > high) return false;
    for (Index j = first; j < width; ++j) {
      if (to_integer(cells[j].text) != *start + j - first) return false;
    }
    return true;
  }
};

struct Sample {
  /// Stages 1 and 2.
  Sample(Lines& text, const ReadOptions& given);

  [[noreturn]] void fail_at(const Row& row, std::string_view what) const { fail(lines.name(), row.first_line, what); }
  /// Splits the row's text, and finds the kind of each cell.
  void analyse(Row& row) const;

  /// Whether the row is as wide as the data, give or take empty cells at the end.
  [[nodiscard]] bool fits(const Row& row) const { return row.size() >= data_width && row.width <= data_size; }
  /// Whether the row has a word in a column of numbers.
  [[nodiscard]] bool has_misplaced_word(const Row& row) const;
  /// Whether an option names a column by this cell's text.
  [[nodiscard]] bool is_wanted(const Cell& cell) const {
    return std::ranges::count(wanted_names, lower_case(name_in(cell))) > 0;
  }
  [[nodiscard]] bool has_wanted_name(const Row& row) const {
    return std::ranges::any_of(row.cells, [&](const Cell& cell) { return is_wanted(cell); });
  }
  /// Whether the row could be the header. It needs a misplaced word or, if it has numbers, a wanted name.
  [[nodiscard]] bool is_heading(const Row& row) const {
    if (row.width < data_width || row.width > data_size) return false;
    return row.numbers == 0 ? has_misplaced_word(row) : has_wanted_name(row);
  }
  /// Whether no empty line or comment stands between row k and the next.
  [[nodiscard]] bool touches_next(std::size_t k) const {
    return k + 1 < rows.size() && rows[k].last_line + 1 == rows[k + 1].first_line;
  }
  /// Whether a column counts the rows from this one on, from 0 or 1.
  [[nodiscard]] bool counts_rows(std::size_t first, Index column) const;
  template <class Test>
  [[nodiscard]] bool all_rows_from(std::size_t first, Test test) const {
    return std::all_of(rows.begin() + static_cast<std::ptrdiff_t>(first), rows.end(), test);
  }

  Lines& lines;
  const ReadOptions& options;
  char delimiter = ',';
  std::vector<std::string> wanted_names;  ///< The column names that the options use, in lower case.
  std::deque<Row> rows;                   ///< Without empty lines and comments.
  Row comment;                            ///< The last comment above the first row.
  Index data_size = 0;                    ///< The number of cells in a row of data.
  Index data_width = 0;                   ///< The same without the cells at its end that are always empty.
  std::vector<bool> holds_text;           ///< For each column.

  std::size_t first_data = 0;
  const Row* header = nullptr;
  bool labels_unnamed = false;  ///< Whether the header leaves out the first column, of row labels.

 private:
  void take_sample();
  void treat_booleans_as_names();
  void vote();
};

}  // namespace tram::io
