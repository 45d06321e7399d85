// Stage 7: parses the numbers of the selected columns, a block of rows at a time.

#include "formats/text/table/rows.hpp"

namespace tram::io {
namespace {

// What to try for a cell that is not a number.
std::string advice(std::string_view text, NumberStyle style, bool below_first_row) {
  const std::string comma = option("decimal", ',');
  if (const auto grouped = grouped_style(text)) {
    return "if it has groups of thousands, use " + option("thousands", grouped->thousands) +
           (parse_real(text, {','}) ? "; for a decimal comma, " + comma : "");
  }
  if (style.decimal == ',' && parse_real(text)) return "the decimal mark is a comma here (" + option("decimal") + ")";
  if (parse_real(text, {','})) return "for a decimal comma in every cell, use " + comma;
  if (parse_complex(text, style)) return "the first rows are real; write one of their cells with an imaginary part";
  if (below_first_row) return "correct it, or leave the column out with " + option("skip_columns");
  return "if the line is a header or a title, use " + option("header", true) + " or " + option("skip_lines");
}

class Table final : public Decoder {
 public:
  Table(std::unique_ptr<Source> source, const ReadOptions& options)
      : Decoder(std::move(source), options), t_(*source_, options) {
    run_first_pass(t_, matrix_);
    plain_ = !matrix_.is_complex && t_.schema.skipped_empty.empty();
    blocks_ = Blocks(matrix_, true, true);
    t_.rewind();
  }

  AnyBatch next() override {
    const std::span<double> numbers = blocks_.advance();
    const std::size_t row_size = matrix_.columns * (matrix_.is_complex ? 2 : 1);
    for (std::size_t k = 0; k < numbers.size(); k += row_size) {
      if (!read_row(&numbers[k])) t_.lines.fail("the file changed while it was being read");
    }
    if (numbers.empty() && read_row(std::vector<double>(row_size).data())) {
      t_.lines.fail("the file changed while it was being read");
    }
    return blocks_.batch();
  }

 private:
  [[noreturn]] void fail_cell(Index j, std::string_view what) const {
    fail(name(), "line {}, {}: {}", t_.line, t_.schema.describe(j), what);
  }

  // The fast path, for a row of finite numbers in C's notation and unquoted labels. It gives up on anything else.
  bool read_plain_row(double* values) const {
    const char delimiter = t_.schema.delimiter;
    const bool aligned = delimiter == ' ';
    const char* at = t_.row.data();
    const char* const end = at + t_.row.size();
    const auto skip_padding = [&] {
      while (at != end && (*at == ' ' || (aligned && *at == '\t'))) ++at;
    };
    skip_padding();
    for (std::size_t left = t_.slots.size(); const Index slot : t_.slots) {
      if (slot >= 0) {
        at = scan_real(at, end, t_.style.decimal, values[slot]);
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
    const std::string_view text = t_.cells[j].text;
    std::optional<Complex> value;
    if (const auto real = parse_real(text, t_.style)) {
      value = *real;
    } else if (const auto truth = parse_truth(text)) {
      value = *truth;
    } else if (matrix_.is_complex) {
      value = parse_complex(text, t_.style);
    }
    if (value && (allow_non_finite_ || (std::isfinite(value->real()) && std::isfinite(value->imag())))) {
      return *value;
    }
    if (is_missing(text)) {
      const std::string fault = text.empty()
                                    ? "the cell is empty"
                                    : excerpt(text) + (value ? " is not a finite number" : " is a missing value");
      fail_cell(j, fault + "; " + option("drop_missing", true) + " leaves out such rows");
    }
    if (value) fail_cell(j, excerpt(text) + " is not a finite number");
    fail_cell(j,
              excerpt(text) + " is not a number; " + advice(text, t_.style, t_.rows_seen > 0 || t_.schema.has_header));
  }

  bool read_row(double* values) {
    // Where the comma both separates and marks decimals, only quotes tell which it does.
    const bool plain = plain_ && t_.style.decimal != t_.schema.delimiter;
    for (;; ++t_.rows_seen) {
      if (!t_.next_row()) return false;
      if (plain && read_plain_row(values)) break;
      t_.split_row();
      if (t_.is_dropped()) continue;
      for (const Index j : t_.schema.skipped_empty) {
        if (!parse_real(t_.cells[j].text, t_.style) && !parse_truth(t_.cells[j].text)) continue;
        fail_cell(j, "the column is empty at the top but has a number here; name it in " + option("columns") + " or " +
                         option("skip_columns"));
      }
      // In the file's order, so that the fault named is the first that a reader would see.
      for (Index j = 0; j < t_.width(); ++j) {
        if (t_.slots[j] < 0) continue;
        const Complex value = read_cell(j);
        values[t_.slots[j] * (matrix_.is_complex ? 2 : 1)] = value.real();
        if (matrix_.is_complex) values[2 * t_.slots[j] + 1] = value.imag();
      }
      break;
    }
    ++t_.rows_seen;
    return true;
  }

  TableRows t_;
  bool plain_ = false;
};

}  // namespace

std::unique_ptr<Decoder> open_table(std::unique_ptr<Source> source, const ReadOptions& options) {
  if (const auto c = options.delimiter; c && (is_digit(*c) || contains({"\"\r\n.+-\0", 7}, *c) || (*c & 0x80) != 0)) {
    fail(source->name(), "the delimiter cannot be a quote, a line end or part of a number");
  }
  if (options.decimal && !contains(".,", *options.decimal))
    fail(source->name(), "the decimal mark must be a point or a comma");
  if (options.thousands && (!contains(".,' _", *options.thousands) || options.thousands == options.decimal)) {
    fail(source->name(), "the thousands mark must be one of . , ' _ or a space, and differ from the decimal mark");
  }
  if (options.skip_lines.value_or(0) < 0) fail(source->name(), "the number of lines to skip is negative");
  return std::make_unique<Table>(std::move(source), options);
}

}  // namespace tram::io
