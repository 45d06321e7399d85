// The first pass over a table.
#include <fmt/format.h>

#include "io/delimiter.hpp"
#include "io/message.hpp"
#include "io/strings.hpp"
#include "io/table_rows.hpp"

namespace tram::io {
namespace {

bool is_labelled_total(std::string_view row, char delimiter) {
  std::string_view label = trim(row.substr(0, 16));
  label = trim(label.substr(0, label.find(delimiter)));
  if (label.size() > 2 && label.front() == '"') label = label.substr(1, label.size() - 2);
  const std::string word = lower_case(label.ends_with(':') ? label.substr(0, label.size() - 1) : label);
  return word == "total" || word == "totals" || word == "grand total" || word == "sum" || word == "summe";
}

class TableSurvey {
 public:
  TableSurvey(TableRows& table, Description& matrix) : t_(table), matrix_(matrix) {}

  void run() {
    for (const auto* notes : {&t_.outline.notes, &t_.selection.notes})
      matrix_.notes.insert(matrix_.notes.end(), notes->begin(), notes->end());
    for (const auto* warnings : {&t_.outline.warnings, &t_.selection.warnings}) {
      for (const std::string& warning : *warnings) warn(warning);
    }
    matrix_.columns = std::ssize(t_.selection.columns);
    for (const Index j : t_.selection.columns) {
      const TableColumn& column = t_.outline.columns[j];
      matrix_.is_complex = matrix_.is_complex || column.is_complex;
      if (t_.outline.has_header || !t_.options.target.empty())
        matrix_.column_names.push_back(column.name.empty() ? t_.outline.describe(j) : column.name);
    }
    guess_thousands();
    count_rows();
    // Some programs leave a line empty after every row.
    if (gaps_ > 0 && gaps_ + 1 < matrix_.rows) {
      warn(
          fmt::format("line {}: the rows above and below an empty line or a comment were read as one matrix; put "
                      "separate ones in files of their own",
                      first_gap_));
    }
    if (!t_.outline.has_header && !t_.options.skip_lines && starts_with_size()) {
      warn(fmt::format(
          "{} was read as the first row, but could be the size of the rest; --skip-lines {} or {} says which",
          excerpt(first_row_), t_.outline.lines_above, t_.outline.lines_above + 1));
    }
  }

 private:
  void warn(const std::string& what) { matrix_.warnings.push_back(fmt::format("{}: {}", one_line(t_.name()), what)); }

  // The rows and columns, or those of a sparse matrix and the number of its entries.
  bool starts_with_size() {
    split(first_row_, t_.outline.delimiter, t_.cells);
    const auto number = [&](std::size_t j) {
      return j < t_.cells.size() ? to_integer(t_.cells[j].text).value_or(0) : 0;
    };
    if (matrix_.rows < 3) return false;
    if (matrix_.columns == 2) return number(0) == matrix_.rows - 1 && number(1) == 2;
    return matrix_.columns == 3 && number(0) > 1 && number(1) > 1 && number(2) == matrix_.rows - 1;
  }

  void guess_thousands() {
    for (const Index j : t_.selection.columns) {
      const char mark = t_.outline.columns[j].thousands;
      if (t_.options.thousands || mark == '\0' || mark == t_.options.decimal) continue;
      if (mark == '.' && t_.outline.delimiter == ',' && !t_.options.decimal) continue;
      t_.options.thousands = mark;
      t_.style = given_style(t_.options);
      matrix_.notes.push_back("thousands separated by " + delimiter_name(mark));
    }
  }

  // Looks for a number that shows the decimal mark. "1,234" shows nothing, and is remembered in `doubt`.
  bool find_decimal_mark(std::string& doubt) {
    for (const Index j : t_.selection.columns) {
      const std::string_view text = t_.cells[j].text;
      const auto reads_with = [&](NumberStyle style) { return parse_real(text, style) || parse_complex(text, style); };
      if (contains(text, '.') && reads_with(t_.style)) {
        t_.style.decimal = '.';
        return true;
      }
      if (!contains(text, ',') || !reads_with({',', t_.style.thousands})) continue;
      // Semicolons are used because the comma is the decimal mark.
      if (t_.outline.delimiter == ';' || !parse_real(text, {'.', ','})) {
        t_.style.decimal = ',';
        return true;
      }
      if (doubt.empty()) doubt = fmt::format("line {}, {}: {}", t_.line, t_.outline.describe(j), excerpt(text));
    }
    return false;
  }

  // Total is also the name of a firm, so the figures must agree, as far as rounding lets them, in most columns.
  bool last_row_is_sum() {
    start_after(t_.lines, t_.outline.lines_above);
    t_.comments = 0;
    std::vector<double> sums(matrix_.columns);
    Index votes = 0;
    while (t_.next_row()) {
      t_.split_row();
      votes = 0;
      for (const Index j : t_.selection.columns) {
        const auto value = parse_real(t_.cells[j].text, t_.style);
        if (!value || std::isnan(*value)) continue;
        double& sum = sums[t_.slots[j]];
        votes += std::abs(*value - sum) <= 0.01 * std::abs(sum) ? 2 : -1;
        sum += *value;
      }
    }
    return votes > 0;
  }

  void count_rows() {
    start_after(t_.lines, t_.outline.lines_above);
    bool settled = !may_guess_decimal(t_.options, t_.outline.delimiter);
    std::string doubt;
    std::vector<Index>& dropped = matrix_.dropped_rows;
    std::int64_t first_dropped = 0;
    std::int64_t last_dropped = 0;
    bool ends_in_total = false;
    std::int64_t skipped_lines = 0;  // Up to the last row,
    Index comments = 0;              // and how many of them are comments.
    for (std::int64_t last = t_.lines.number(); t_.next_row(); ++t_.rows_seen) {
      const std::int64_t gap = t_.line - std::exchange(last, t_.lines.number()) - 1;
      skipped_lines += gap;
      if (gap > 0 && t_.rows_seen > 0 && gaps_++ == 0) first_gap_ = t_.line;
      if (t_.rows_seen == 0 && t_.row.size() < 64) first_row_ = t_.row;
      comments = t_.comments;
      ends_in_total = t_.slots[0] < 0 && is_labelled_total(t_.row, t_.outline.delimiter);
      const bool has_mark = !settled && (contains(t_.row, ',') || contains(t_.row, '.'));
      if (!has_mark && !t_.options.drop_missing) continue;
      t_.split_row();
      if (has_mark) settled = find_decimal_mark(doubt);
      if (!t_.is_dropped()) continue;
      if (dropped.empty()) first_dropped = t_.line;
      dropped.push_back(t_.rows_seen);
      last_dropped = t_.line;
    }
    if (!settled && !doubt.empty()) {
      fail(t_.name(),
           doubt + " could have a decimal comma or a thousands comma; say which with --decimal , or --thousands ,");
    }
    if (ends_in_total && t_.rows_seen > 2 && last_row_is_sum()) {
      t_.total_line = t_.line;
      --t_.rows_seen;
      if (last_dropped == t_.line) dropped.pop_back();
      matrix_.notes.push_back(fmt::format("skipped the totals on line {}", t_.line));
    }
    matrix_.rows = std::exchange(t_.rows_seen, 0) - std::ssize(dropped);
    if (matrix_.rows == 0) t_.lines.fail("every row has a missing value");
    if (t_.style.decimal == ',') matrix_.notes.emplace_back("decimal commas");
    if (t_.comments > 0)
      matrix_.notes.push_back(fmt::format("skipped {} in the table", detail::count_of(t_.comments, "comment")));
    if (skipped_lines > comments)
      matrix_.notes.push_back("skipped " + detail::count_of(skipped_lines - comments, "empty row"));
    if (!dropped.empty()) {
      matrix_.notes.push_back(fmt::format("dropped {} with missing values, the first on line {}",
                                          detail::count_of(std::ssize(dropped), "row"), first_dropped));
    }
  }

  TableRows& t_;
  Description& matrix_;
  std::string first_row_;  // If it is short.
  Index gaps_ = 0;
  std::int64_t first_gap_ = 0;
};

}  // namespace

void survey_table(TableRows& table, Description& matrix) { TableSurvey(table, matrix).run(); }

}  // namespace tram::io
