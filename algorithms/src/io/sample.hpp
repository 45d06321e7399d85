// The first rows of a table, which vote on its width and on which columns hold numbers.
#pragma once

#include <deque>

#include "io/lines.hpp"
#include "io/row.hpp"
#include "tram/algorithms/io_options.hpp"

namespace tram::io {

struct Sample {
  Sample(Lines& text, const ReadOptions& given);

  [[noreturn]] void fail_at(const Row& row, std::string_view what) const;
  /// Splits the row's text, and finds the kind of each cell.
  void analyse(Row& row) const;

  [[nodiscard]] bool fits(const Row& row) const;
  [[nodiscard]] bool has_misplaced_word(const Row& row) const;
  [[nodiscard]] bool is_wanted(const Cell& cell) const;
  [[nodiscard]] bool has_wanted_name(const Row& row) const;
  [[nodiscard]] bool is_heading(const Row& row) const;
  [[nodiscard]] bool touches_next(std::size_t k) const;
  /// Whether a column counts the rows from this one on, from 0 or 1.
  [[nodiscard]] bool counts_rows(std::size_t first, Index column) const;

  template <class Test>
  [[nodiscard]] bool all_rows_from(std::size_t first, Test test) const {
    return std::all_of(rows.begin() + static_cast<std::ptrdiff_t>(first), rows.end(), test);
  }

  Lines& lines;
  const ReadOptions& options;
  char delimiter = ',';
  std::vector<std::string> wanted_names;
  std::deque<Row> rows;
  Row comment;           ///< The last comment above the first row.
  Index full_size = 0;   ///< The cells in a row of data,
  Index full_width = 0;  ///< and without those that are always empty at its end.
  std::vector<bool> holds_text;

 private:
  void take_sample();
  void find_truths_as_names();
  void vote();
};

/// A sample whose header and first row of data have been found.
struct HeadedSample : Sample {
  using Sample::Sample;

  std::size_t first_data = 0;
  const Row* header = nullptr;
  bool labels_unnamed = false;  ///< Whether the header leaves out the first column, of row labels.
};

}  // namespace tram::io
