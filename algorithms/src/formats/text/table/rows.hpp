// A table's rows of data, one after another. It is read twice: first to count them, mostly without looking inside, so
// that the shape is known before any value is given out.
#pragma once

#include <limits>

#include "formats/text/table/table.hpp"

namespace tram::io {

struct TableRows {
  TableRows(Source& source, const ReadOptions& given)
      : options(given), lines(source, options.encoding), style(given_style(options)) {
    Sample sample(lines, options);
    find_header(sample);
    schema = infer_schema(sample);
    select_columns(schema, options, name());
    slots.assign(width(), -1);
    for (Index k = 0; k < std::ssize(schema.selected); ++k) slots[schema.selected[k]] = k;
  }

  [[nodiscard]] Index width() const { return schema.width(); }
  [[nodiscard]] const std::string& name() const { return lines.name(); }
  void rewind() { lines.start_after(schema.lines_above); }

  /// Moves to the next row that is neither empty nor a comment.
  bool next_row() {
    while (lines.next(row) && lines.number() < total_line) {
      if (row.empty() || (!is_digit(row.front()) && row.front() != '-' && is_skipped())) continue;
      line = lines.number();
      complete_row(lines, schema.delimiter, row, storage);
      return true;
    }
    return false;
  }

  /// Fills `cells`. Throws Error unless they are as many as the columns.
  void split_row() {
    split(row, schema.delimiter, cells);
    if (std::ssize(cells) >= width() && used_width(cells) <= width()) return;
    const Index found = std::ssize(cells) < width() ? std::ssize(cells) : used_width(cells);
    std::string what = fmt::format("the row has {}, but the table has {}", detail::count_of(found, "cell"),
                                   detail::count_of(width(), "column"));
    if (rows_seen == 1 && !schema.has_header) {
      what += "; if the row above is not part of the table, use " + option("skip_lines", line - 1);
    } else if (found == schema.usual_width && !schema.has_header) {
      what += fmt::format("; if line {} is not part of the table, use {}", schema.lines_above + 1,
                          option("skip_lines", schema.lines_above + 1));
    } else if (!options.delimiter && width() > 1) {
      what += fmt::format(" separated by {}", delimiter_name(schema.delimiter));
    }
    if (schema.delimiter == ',' && parse_real(trim(row), {','}) && found == 2)
      what += "; for a decimal comma, use " + option("decimal", ',');
    fail(name(), line, what);
  }

  [[nodiscard]] bool is_dropped() const {
    return options.drop_missing && std::any_of(schema.selected.begin(), schema.selected.end(),
                                               [&](Index j) { return is_missing(cells[j].text); });
  }

  ReadOptions options;
  Lines lines;
  Schema schema;
  NumberStyle style;
  std::vector<Index> slots;  ///< The matrix's column for each of the table's, or -1.

  std::string_view row;
  std::int64_t line = 0;  ///< Where the row starts.
  std::string storage;
  std::vector<Cell> cells;
  Index rows_seen = 0;
  Index comments = 0;
  /// Where a last row of totals starts, which is not read.
  std::int64_t total_line = std::numeric_limits<std::int64_t>::max();

 private:
  bool is_skipped() {
    // In a single column, two quotes are how a missing value is written.
    if (is_empty_row(row, schema.delimiter)) return width() > 1 || !contains(row, '"');
    if (!is_comment(row)) return false;
    // A label may start with #, as in "#12,0.5".
    std::string_view rest = row;
    const bool labelled = schema.columns[0].role != TableColumn::Role::numbers && take_word(rest).size() > 1 &&
                          split(row, schema.delimiter, cells) && std::ssize(cells) == width() &&
                          is_number(classify(cells[schema.selected[0]].text, given_style(options), true));
    comments += labelled ? 0 : 1;
    return !labelled;
  }
};

/// Stage 6.
void run_first_pass(TableRows& table, Description& matrix);

}  // namespace tram::io
