// Reads delimited text in two passes. The first counts the rows, mostly without looking inside them, so that the
// shape is known before any value is given out. The second parses.
#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "io/cells.hpp"
#include "io/decoder.hpp"
#include "io/delimiter.hpp"
#include "io/message.hpp"
#include "io/outline.hpp"
#include "io/selection.hpp"
#include "io/strings.hpp"

namespace tram::io {
namespace {

const ReadOptions& checked(const ReadOptions& options, const std::string& name) {
  if (const auto c = options.delimiter; c && (is_digit(*c) || contains({"\"\r\n.+-\0", 7}, *c) || (*c & 0x80) != 0)) {
    fail(name, "the delimiter cannot be a quote, a line end or part of a number");
  }
  if (options.decimal && !contains(".,", *options.decimal)) fail(name, "the decimal mark must be a point or a comma");
  if (options.thousands && (!contains(".,' _", *options.thousands) || options.thousands == options.decimal)) {
    fail(name, "the thousands mark must be one of . , ' _ or a space, and differ from the decimal mark");
  }
  if (options.skip_lines.value_or(0) < 0) fail(name, "the number of lines to skip is negative");
  return options;
}

bool is_labelled_total(std::string_view row, char delimiter) {
  std::string_view label = trim(row.substr(0, 16));
  label = trim(label.substr(0, label.find(delimiter)));
  if (label.size() > 2 && label.front() == '"') label = label.substr(1, label.size() - 2);
  const std::string word = lower_case(label.ends_with(':') ? label.substr(0, label.size() - 1) : label);
  return word == "total" || word == "totals" || word == "grand total" || word == "sum" || word == "summe";
}

// What to try for a cell that is not a number.
std::string advice(std::string_view text, NumberStyle style, bool below_first_row) {
  if (const auto grouped = grouped_style(text)) {
    const char mark = grouped->thousands;
    return fmt::format("if it has groups of thousands, use --thousands {}{}",
                       mark == ' '    ? "space"
                       : mark == '\'' ? "\"'\""
                                      : std::string{mark},
                       parse_real(text, {','}) ? "; for a decimal comma, --decimal ," : "");
  }
  if (style.decimal == ',' && parse_real(text)) return "the decimal mark is a comma here (--decimal)";
  if (parse_real(text, {','})) return "for a decimal comma in every cell, use --decimal ,";
  if (parse_complex(text, style)) return "the first rows are real; write one of their cells with an imaginary part";
  return below_first_row ? "correct it, or leave the column out with --skip-columns"
                         : "if the line is a header or a title, use --header or --skip-lines";
}

class Table final : public Decoder {
 public:
  Table(std::unique_ptr<Source> source, const ReadOptions& options)
      : Decoder(std::move(source)),
        options_(checked(options, name())),
        lines_(*source_, options.encoding),
        outline_(find_outline(lines_, options)),
        selection_(select_columns(outline_, options, name())),
        style_(given_style(options)),
        slots_(outline_.columns.size(), -1) {
    for (const auto* notes : {&outline_.notes, &selection_.notes}) {
      matrix_.notes.insert(matrix_.notes.end(), notes->begin(), notes->end());
    }
    for (const Index j : selection_.columns) {
      const TableColumn& column = outline_.columns[j];
      slots_[j] = matrix_.columns++;
      matrix_.is_complex = matrix_.is_complex || column.is_complex;
      if (outline_.has_header || !options.target.empty()) {
        matrix_.column_names.push_back(column.name.empty() ? outline_.describe(j) : column.name);
      }
    }
    guess_thousands();
    plain_ = !matrix_.is_complex && selection_.empty.empty();
    survey();
    blocks_ = Blocks(matrix_, true, true);
    start_after(lines_, outline_.lines_above);
  }

  AnyBatch next() override {
    const std::span<double> numbers = blocks_.advance();
    const std::size_t row_size = matrix_.columns * (matrix_.is_complex ? 2 : 1);
    for (std::size_t k = 0; k < numbers.size(); k += row_size) {
      if (!read_row(&numbers[k])) lines_.fail("the file changed while it was being read");
    }
    if (numbers.empty() && read_row(std::vector<double>(row_size).data())) {
      lines_.fail("the file changed while it was being read");
    }
    return blocks_.batch();
  }

 private:
  [[nodiscard]] Index width() const { return std::ssize(slots_); }

  void guess_thousands() {
    for (const Index j : selection_.columns) {
      const char mark = outline_.columns[j].thousands;
      if (options_.thousands || mark == '\0' || mark == options_.decimal) continue;
      if (mark == '.' && outline_.delimiter == ',' && !options_.decimal) continue;
      options_.thousands = mark;
      style_ = given_style(options_);
      matrix_.notes.push_back("thousands separated by " + delimiter_name(mark));
    }
  }

  // Moves to the next row that is neither empty nor a comment.
  bool next_row() {
    while (lines_.next(row_) && lines_.number() < total_line_) {
      if (row_.empty() || (!is_digit(row_.front()) && row_.front() != '-' && is_skipped())) continue;
      line_ = lines_.number();
      complete_row(lines_, outline_.delimiter, row_, storage_);
      return true;
    }
    return false;
  }

  bool is_skipped() {
    // In a single column, two quotes are how a missing value is written.
    if (is_empty_row(row_, outline_.delimiter)) return width() > 1 || !contains(row_, '"');
    if (!is_comment(row_)) return false;
    // A label may start with #, as in "#12,0.5".
    std::string_view rest = row_;
    const bool labelled = outline_.columns[0].role != TableColumn::Role::numbers && take_word(rest).size() > 1 &&
                          split(row_, outline_.delimiter, cells_) && std::ssize(cells_) == width() &&
                          is_number(classify(cells_[selection_.columns[0]].text, given_style(options_), true));
    comments_ += labelled ? 0 : 1;
    return !labelled;
  }

  void split_row() {
    split(row_, outline_.delimiter, cells_);
    if (std::ssize(cells_) >= width() && used_width(cells_) <= width()) return;
    const Index found = std::ssize(cells_) < width() ? std::ssize(cells_) : used_width(cells_);
    std::string what = fmt::format("the row has {}, but the table has {}", detail::count_of(found, "cell"),
                                   detail::count_of(width(), "column"));
    if (rows_seen_ == 1 && !outline_.has_header) {
      what += fmt::format("; if the row above is not part of the table, use --skip-lines {}", line_ - 1);
    } else if (!options_.delimiter && width() > 1) {
      what += fmt::format(" separated by {}", delimiter_name(outline_.delimiter));
    }
    if (outline_.delimiter == ',' && parse_real(trim(row_), {','}) && found == 2)
      what += "; for a decimal comma, use --decimal ,";
    fail(name(), line_, what);
  }

  [[nodiscard]] bool is_dropped() const {
    return options_.drop_missing && std::any_of(selection_.columns.begin(), selection_.columns.end(),
                                                [&](Index j) { return is_missing(cells_[j].text); });
  }

  [[noreturn]] void fail_cell(Index j, std::string_view what) const {
    fail(name(), fmt::format("line {}, {}: {}", line_, outline_.describe(j), what));
  }

  // Looks for a number that shows the decimal mark. "1,234" shows nothing, and is remembered in `doubt`.
  bool find_decimal_mark(std::string& doubt) {
    for (const Index j : selection_.columns) {
      const std::string_view text = cells_[j].text;
      const auto reads_with = [&](NumberStyle style) { return parse_real(text, style) || parse_complex(text, style); };
      if (contains(text, '.') && reads_with(style_)) {
        style_.decimal = '.';
        return true;
      }
      if (!contains(text, ',') || !reads_with({',', style_.thousands})) continue;
      // Semicolons are used because the comma is the decimal mark.
      if (outline_.delimiter == ';' || !parse_real(text, {'.', ','})) {
        style_.decimal = ',';
        return true;
      }
      if (doubt.empty()) doubt = fmt::format("line {}, {}: {}", line_, outline_.describe(j), excerpt(text));
    }
    return false;
  }

  // Total is also the name of a firm, so the figures must agree, as far as rounding lets them, in most columns.
  bool last_row_is_sum() {
    start_after(lines_, outline_.lines_above);
    comments_ = 0;
    std::vector<double> sums(matrix_.columns);
    Index votes = 0;
    while (next_row()) {
      split_row();
      votes = 0;
      for (const Index j : selection_.columns) {
        const auto value = parse_real(cells_[j].text, style_);
        if (!value || std::isnan(*value)) continue;
        double& sum = sums[slots_[j]];
        votes += std::abs(*value - sum) <= 0.01 * std::abs(sum) ? 2 : -1;
        sum += *value;
      }
    }
    return votes > 0;
  }

  void survey() {
    start_after(lines_, outline_.lines_above);
    bool settled = !may_guess_decimal(options_, outline_.delimiter);
    std::string doubt;
    std::vector<Index>& dropped = matrix_.dropped_rows;
    std::int64_t first_dropped = 0;
    std::int64_t last_dropped = 0;
    bool ends_in_total = false;
    std::int64_t skipped_lines = 0;  // Up to the last row,
    Index comments = 0;              // and how many of them are comments.
    for (std::int64_t last = lines_.number(); next_row(); ++rows_seen_) {
      skipped_lines += line_ - std::exchange(last, lines_.number()) - 1;
      comments = comments_;
      ends_in_total = slots_[0] < 0 && is_labelled_total(row_, outline_.delimiter);
      const bool has_mark = !settled && (contains(row_, ',') || contains(row_, '.'));
      if (!has_mark && !options_.drop_missing) continue;
      split_row();
      if (has_mark) settled = find_decimal_mark(doubt);
      if (!is_dropped()) continue;
      if (dropped.empty()) first_dropped = line_;
      dropped.push_back(rows_seen_);
      last_dropped = line_;
    }
    if (!settled && !doubt.empty()) {
      fail(name(),
           doubt + " could have a decimal comma or a thousands comma; say which with --decimal , or --thousands ,");
    }
    if (ends_in_total && rows_seen_ > 2 && last_row_is_sum()) {
      total_line_ = line_;
      --rows_seen_;
      if (last_dropped == line_) dropped.pop_back();
      matrix_.notes.push_back(fmt::format("skipped the totals on line {}", line_));
    }
    matrix_.rows = std::exchange(rows_seen_, 0) - std::ssize(dropped);
    if (matrix_.rows == 0) lines_.fail("every row has a missing value");
    if (style_.decimal == ',') matrix_.notes.emplace_back("decimal commas");
    if (comments_ > 0)
      matrix_.notes.push_back(fmt::format("skipped {} in the table", detail::count_of(comments_, "comment")));
    if (skipped_lines > comments)
      matrix_.notes.push_back("skipped " + detail::count_of(skipped_lines - comments, "empty row"));
    if (!dropped.empty()) {
      matrix_.notes.push_back(fmt::format("dropped {} with missing values, the first on line {}",
                                          detail::count_of(std::ssize(dropped), "row"), first_dropped));
    }
  }

  // The fast path, for a row of finite numbers in C's notation and unquoted labels. It gives up on anything else.
  bool read_plain_row(double* values) const {
    const char delimiter = outline_.delimiter;
    const bool aligned = delimiter == ' ';
    const char* at = row_.data();
    const char* const end = at + row_.size();
    const auto skip_padding = [&] {
      while (at != end && (*at == ' ' || (aligned && *at == '\t'))) ++at;
    };
    skip_padding();
    for (std::size_t left = slots_.size(); const Index slot : slots_) {
      if (slot >= 0) {
        at = scan_real(at, end, style_.decimal, values[slot]);
        if (at == nullptr || !std::isfinite(values[slot])) return false;
      } else {
        if (aligned) return false;
        for (; at != end && *at != delimiter; ++at) {
          if (*at == '"') return false;
        }
      }
      const char* const stop = at;
      skip_padding();
      if (at == end) return left == 1;
      if (aligned ? at == stop : *at++ != delimiter) return false;
      skip_padding();
      --left;
    }
    return at == end;
  }

  [[nodiscard]] Complex read_cell(Index j) const {
    const std::string_view text = cells_[j].text;
    std::optional<Complex> value;
    if (const auto real = parse_real(text, style_)) {
      value = *real;
    } else if (matrix_.is_complex) {
      value = parse_complex(text, style_);
    }
    if (value && (options_.allow_non_finite || (std::isfinite(value->real()) && std::isfinite(value->imag())))) {
      return *value;
    }
    if (is_missing(text)) {
      const std::string fault = text.empty()
                                    ? "the cell is empty"
                                    : excerpt(text) + (value ? " is not a finite number" : " is a missing value");
      fail_cell(j, fault + "; --drop-missing leaves out such rows");
    }
    if (value) fail_cell(j, excerpt(text) + " is not a finite number");
    fail_cell(j, excerpt(text) + " is not a number; " + advice(text, style_, rows_seen_ > 0 || outline_.has_header));
  }

  bool read_row(double* values) {
    // Where the comma both separates and marks decimals, only quotes tell which it does.
    const bool plain = plain_ && style_.decimal != outline_.delimiter;
    for (;; ++rows_seen_) {
      if (!next_row()) return false;
      if (plain && read_plain_row(values)) break;
      split_row();
      if (is_dropped()) continue;
      for (const Index j : selection_.empty) {
        if (!parse_real(cells_[j].text, style_)) continue;
        fail_cell(j, "the column is empty at the top but has a number here; name it in --columns or --skip-columns");
      }
      // In the file's order, so that the fault named is the first that a reader would see.
      for (Index j = 0; j < width(); ++j) {
        if (slots_[j] < 0) continue;
        const Complex value = read_cell(j);
        values[slots_[j] * (matrix_.is_complex ? 2 : 1)] = value.real();
        if (matrix_.is_complex) values[2 * slots_[j] + 1] = value.imag();
      }
      break;
    }
    ++rows_seen_;
    return true;
  }

  ReadOptions options_;
  Lines lines_;
  Outline outline_;
  Selection selection_;
  NumberStyle style_;
  std::vector<Index> slots_;  // The matrix's column for each of the table's, or -1.
  bool plain_ = false;
  Blocks blocks_;

  std::string_view row_;
  std::int64_t line_ = 0;  // Where the row starts.
  std::string storage_;
  std::vector<Cell> cells_;
  Index rows_seen_ = 0;
  Index comments_ = 0;
  std::int64_t total_line_ = std::numeric_limits<std::int64_t>::max();
};

}  // namespace

std::unique_ptr<Decoder> open_table(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<Table>(std::move(source), options);
}

}  // namespace tram::io
