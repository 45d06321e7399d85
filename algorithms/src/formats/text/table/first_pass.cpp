// Stage 6: counts the rows, settles the decimal and thousands marks, and finds rows to drop and a last row of totals.
#include <fmt/format.h>

#include <array>

#include "formats/text/table/rows.hpp"

namespace tram::io {
namespace {

bool is_labelled_total(std::string_view row, char delimiter) {
  std::string_view label = trim(row.substr(0, 16));
  label = trim(label.substr(0, label.find(delimiter)));
  if (label.size() > 2 && label.front() == '"') label = label.substr(1, label.size() - 2);
  const std::string word = lower_case(label.ends_with(':') ? label.substr(0, label.size() - 1) : label);
  return word == "total" || word == "totals" || word == "grand total" || word == "sum" || word == "summe";
}

class FirstPass {
 public:
  FirstPass(TableRows& table, Description& matrix) : t_(table), matrix_(matrix) {}

  void run() {
    matrix_.notes.insert(matrix_.notes.end(), t_.schema.notes.begin(), t_.schema.notes.end());
    for (const std::string& warning : t_.schema.warnings) warn(warning);
    matrix_.columns = std::ssize(t_.schema.selected);
    for (const Index j : t_.schema.selected) {
      const TableColumn& column = t_.schema.columns[j];
      matrix_.is_complex = matrix_.is_complex || column.is_complex;
      if (t_.schema.has_header || !t_.options.target.empty())
        matrix_.column_names.push_back(column.name.empty() ? t_.schema.describe(j) : column.name);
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
    if (!t_.schema.has_header && !t_.options.skip_lines && starts_with_size()) {
      warn(fmt::format("{} was read as the first row, but could be the size of the rest; {} or {} says which",
                       excerpt(first_row_), option("skip_lines", t_.schema.lines_above), t_.schema.lines_above + 1));
    }
  }

 private:
  void warn(const std::string& what) { matrix_.warnings.push_back(fmt::format("{}: {}", one_line(t_.name()), what)); }

  // Whether the first row could be the size of the rest: "rows columns", or a sparse matrix's "rows columns entries".
  bool starts_with_size() {
    split(first_row_, t_.schema.delimiter, t_.cells);
    const auto number = [&](std::size_t j) {
      return j < t_.cells.size() ? to_integer(t_.cells[j].text).value_or(0) : 0;
    };
    if (matrix_.rows < 3) return false;
    if (matrix_.columns == 2) return number(0) == matrix_.rows - 1 && number(1) == 2;
    return matrix_.columns == 3 && number(0) > 1 && number(1) > 1 && number(2) == matrix_.rows - 1;
  }

  void guess_thousands() {
    for (const Index j : t_.schema.selected) {
      const char mark = t_.schema.columns[j].thousands;
      if (t_.options.thousands || mark == '\0') continue;
      t_.options.thousands = mark;
      t_.style = given_style(t_.options);
      matrix_.notes.push_back("thousands separated by " + delimiter_name(mark));
    }
  }

  static char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

  // Whether the row could add to what is known of the marks. Most rows cannot, and are not split.
  [[nodiscard]] bool may_show_marks() const {
    if (t_.style.thousands == '.' || t_.style.thousands == ',') return false;
    const auto has = [&](char mark) { return contains(t_.row, mark == t_.schema.delimiter ? '"' : mark); };
    if (shown_decimal_ == '\0') return has('.') || has(',');
    return t_.style.thousands == '\0' && has(other_mark(shown_decimal_));
  }

  // The first number with a single reading settles the decimal mark. The other mark can then only group thousands.
  void look_at_marks() {
    for (const Index j : t_.schema.selected) {
      const std::string_view text = t_.cells[j].text;
      if (shown_decimal_ == '\0') shown_decimal_ = evident_decimal(text, t_.style.thousands);
      for (const char mark : {'.', ','}) {
        if (t_.style.thousands != '\0' || !contains(text, mark) || !parse_real(text, {other_mark(mark), mark}))
          continue;
        std::string& place = grouped_with(mark);
        if (place.empty()) place = fmt::format("line {}, {}: {}", t_.line, t_.schema.describe(j), excerpt(text));
      }
    }
    if (shown_decimal_ == '\0') return;
    // A mark that the options or the separator rule out is left for the second pass to refuse.
    if (may_guess_decimal(t_.options, t_.schema.delimiter)) t_.style.decimal = shown_decimal_;
    const char thousands = other_mark(shown_decimal_);
    if (t_.style.decimal != shown_decimal_ || grouped_with(thousands).empty()) return;
    t_.style.thousands = thousands;
    matrix_.notes.push_back("thousands separated by " + delimiter_name(thousands));
  }

  // Where the first number stands in which this mark could group thousands; empty if there is none.
  std::string& grouped_with(char mark) { return grouped_[mark == ',' ? 1 : 0]; }

  // If every number with a mark is like 1.200, the mark is taken as a decimal, with a warning. A comma is so taken only
  // beside semicolons, which are used because the comma is the decimal mark.
  void weigh_doubtful_marks() {
    const char mark = grouped_with(',').empty() ? '.' : ',';
    if (shown_decimal_ != '\0' || t_.options.decimal || grouped_with(mark).empty()) return;
    const std::string doubt =
        fmt::format("{0} could have a decimal {1} or a thousands {1}; say which with {2} or {3}", grouped_with(mark),
                    mark == ',' ? "comma" : "point", option("decimal", mark), option("thousands", mark));
    if (mark == ',' && (t_.schema.delimiter != ';' || !grouped_with('.').empty())) fail(t_.name(), doubt);
    t_.style.decimal = mark;
    // Points group thousands only in a spreadsheet with decimal commas, which separates cells by neither of these.
    if (!contains(", ", t_.schema.delimiter)) warn(doubt + "; it was read as a decimal");
  }

  // Total is also the name of a firm, so over a third of the row's numbers must match the sums of their columns.
  bool last_row_is_sum() {
    constexpr double rounding = 0.01;  // That of figures shown to two or three digits.
    t_.rewind();
    t_.comments = 0;
    std::vector<double> sums(matrix_.columns);
    Index votes = 0;
    while (t_.next_row()) {
      t_.split_row();
      votes = 0;
      for (const Index j : t_.schema.selected) {
        const auto value = parse_real(t_.cells[j].text, t_.style);
        if (!value || std::isnan(*value)) continue;
        double& sum = sums[t_.slots[j]];
        votes += std::abs(*value - sum) <= rounding * std::abs(sum) ? 2 : -1;
        sum += *value;
      }
    }
    return votes > 0;
  }

  // Counts the rows and the gaps between them. A row is split only if it may show a mark or be dropped.
  void count_rows() {
    t_.rewind();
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
      ends_in_total = t_.slots[0] < 0 && is_labelled_total(t_.row, t_.schema.delimiter);
      const bool has_mark = may_show_marks();
      if (!has_mark && !t_.options.drop_missing) continue;
      t_.split_row();
      if (has_mark) look_at_marks();
      if (!t_.is_dropped()) continue;
      if (dropped.empty()) first_dropped = t_.line;
      dropped.push_back(t_.rows_seen);
      last_dropped = t_.line;
    }
    weigh_doubtful_marks();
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
  char shown_decimal_ = '\0';
  std::array<std::string, 2> grouped_;
  Index gaps_ = 0;
  std::int64_t first_gap_ = 0;
};

}  // namespace

void run_first_pass(TableRows& table, Description& matrix) { FirstPass(table, matrix).run(); }

}  // namespace tram::io
