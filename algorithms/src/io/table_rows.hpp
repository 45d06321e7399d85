// A table's rows of data, one after another. It is read twice: first to count them, mostly without looking inside, so
// that the shape is known before any value is given out.
#pragma once

#include <limits>

#include "io/cells.hpp"
#include "io/decoder.hpp"
#include "io/outline.hpp"
#include "io/selection.hpp"

namespace tram::io {

struct TableRows {
  /// Finds the outline, and the columns that are wanted.
  TableRows(Source& source, const ReadOptions& given);

  [[nodiscard]] Index width() const { return std::ssize(slots); }
  [[nodiscard]] const std::string& name() const { return lines.name(); }
  /// Moves to the next row that is neither empty nor a comment.
  bool next_row();
  /// Fills `cells`. Throws Error unless they are as many as the columns.
  void split_row();
  [[nodiscard]] bool is_dropped() const;

  ReadOptions options;
  Lines lines;
  Outline outline;
  Selection selection;
  NumberStyle style;
  std::vector<Index> slots;  ///< The matrix's column for each of the table's, or -1.

  std::string_view row;
  std::int64_t line = 0;  ///< Where the row starts.
  std::string storage;
  std::vector<Cell> cells;
  Index rows_seen = 0;
  Index comments = 0;
  std::int64_t total_line = std::numeric_limits<std::int64_t>::max();

 private:
  bool is_skipped();
};

/// The first pass. It settles the marks in numbers, and describes the matrix.
void survey_table(TableRows& table, Description& matrix);

}  // namespace tram::io
