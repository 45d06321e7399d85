// What displays put round their numbers, and what each says:
//
//   1.0e+03 *                        a factor for all         3×3 Matrix{Float64}:      the size, which is checked
//   Columns 1 through 8:             a panel                  Diagonal Matrix           nothing
//        [,1] [,2]  and  [1,]        R's panel and row        [1] 4 5                   R's vector
//   Compressed Column Sparse (...)   a size, and then entries such as (1, 1) -> 4
#include <fmt/format.h>

#include "formats/text/cells.hpp"

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/text/printed/printed.hpp"

namespace tram::io {
namespace {

constexpr std::string_view sparse_heading = "Compressed Column Sparse";

/// The runs of digits in a heading.
std::vector<Index> counts_in(std::string_view text) {
  std::vector<Index> counts;
  for (std::size_t at = 0; (at = text.find_first_of("0123456789", at)) != std::string_view::npos;) {
    const std::string_view digits = text.substr(at, text.find_first_not_of("0123456789", at) - at);
    counts.push_back(digits.size() < 16 ? to_integer(digits).value_or(0) : 0);
    at += digits.size();
  }
  return counts;
}

/// The text with each run of digits as one 0, and each run of blanks as one space.
std::string pattern_of(std::string_view text) {
  std::string pattern;
  for (const char c : text.substr(0, 200)) {
    const char mark = is_digit(c) ? '0' : is_blank(c) ? ' ' : c;
    if (!contains("0 ", mark) || !pattern.ends_with(mark)) pattern += mark;
  }
  return pattern;
}

bool is_panel_heading(std::string pattern) {
  if (pattern.ends_with(':')) pattern.pop_back();
  return pattern == "Columns 0 through 0" || pattern == "Columns 0 and 0" || pattern == "Column 0";
}

bool is_size_heading(std::string_view pattern) {
  if (pattern.starts_with("0-element ")) return pattern.ends_with(':');
  return (pattern.starts_with("0×0 ") || pattern.starts_with("0x0 ")) &&
         (pattern.ends_with(':') || pattern.ends_with(" array") || pattern.ends_with(" matrix") ||
          pattern.ends_with(" vector"));
}

std::optional<double> factor_in(std::string_view line) {
  return line.ends_with('*') ? parse_real(trim(line.substr(0, line.size() - 1))) : std::nullopt;
}

/// MATLAB's and SciPy's "(2,1)  4.5", which is no complex number.
bool is_bare_entry(std::string_view line, std::string_view pattern) {
  return (pattern.starts_with("(0,0) ") || pattern.starts_with("(0, 0) ")) && std::ranges::count(line, ',') == 1;
}

}  // namespace

bool Display::is_telltale(std::string_view line) {
  const std::string pattern = pattern_of(line);
  return is_panel_heading(pattern) || is_size_heading(pattern) || factor_in(line) || line.starts_with(sparse_heading) ||
         is_bare_entry(line, pattern) || pattern.starts_with("[,0]") || pattern.starts_with("[0,] ") ||
         (pattern.starts_with("[0] ") && !contains(line.substr(line.find(']')), ','));
}

void Display::read(std::string_view line) {
  if (read_heading(line)) return;
  if (entries_left_ >= 0) return read_sparse_entry(line);
  const std::string pattern = pattern_of(line);
  if (is_bare_entry(line, pattern))
    parser_.refuse(line,
                   "is an entry of a sparse matrix whose size is not shown; save it as a MAT-file, or with save_npz");
  std::string_view rest = line;
  const std::string_view label = take_word(rest);
  if (line.starts_with('[')) return read_labelled_row(label, rest);
  if (has_row_names_) {
    std::vector<Cell> cells;
    split(line, ' ', cells, true);
    const bool has_name = std::ssize(cells) > width_;
    const std::string_view numbers =
        has_name ? line.substr(cells[cells.size() - width_].text.data() - line.data()) : "";
    return add_row(line, parser_.parse(numbers, matrix_));
  }
  while (!line.empty()) {
    const std::string_view piece = trim(take_until(line, ';'));
    if (!piece.empty()) add_row(piece, parser_.parse(piece, matrix_));
  }
}

bool Display::read_heading(std::string_view line) {
  const std::string pattern = pattern_of(line);
  const bool at_top = matrix_.rows.empty();
  if (is_panel_heading(pattern) || pattern.starts_with("[,0]")) {
    const std::vector<Index> columns = counts_in(line);
    if (columns.back() < columns.front()) parser_.refuse(line, "counts its columns backwards");
    has_row_names_ = line.starts_with('[');
    begin_panel(line, columns.front() - 1, columns.back() - columns.front() + 1);
  } else if (const auto factor = factor_in(line); factor && at_top && factor_ == 1) {
    factor_ = *factor;
  } else if (is_size_heading(pattern) && at_top) {
    const std::vector<Index> sizes = counts_in(line);
    shape_ = {sizes[0], pattern.starts_with("0-") ? 1 : sizes[1]};
  } else if (const std::vector<Index> sizes = line.starts_with(sparse_heading) ? counts_in(line) : std::vector<Index>();
             sizes.size() >= 3 && at_top) {
    require_shape(parser_.lines().place(), sizes[0], sizes[1]);
    parser_.count(static_cast<double>(sizes[0]) * static_cast<double>(sizes[1] + 4));
    matrix_.rows.assign(sizes[0], std::vector<Complex>(sizes[1]));
    entries_left_ = sizes[2];
  } else if (!at_top ||
             (line != "Diagonal Matrix" && line != "Permutation Matrix" && line != "Common scale factor is")) {
    return false;
  }
  return matrix_.displayed = true;
}

void Display::begin_panel(std::string_view line, Index first, Index width) {
  if (first != first_column_ + width_ || width < 0 || row_ != std::ssize(matrix_.rows))
    parser_.refuse(line, "does not go on from the columns above");
  first_column_ = first;
  width_ = width;
  row_ = 0;
}

void Display::read_labelled_row(std::string_view label, std::string_view rest) {
  const std::string pattern = pattern_of(label);
  if (pattern != "[0,]" && pattern != "[0]") parser_.refuse(label, "is not a number");
  matrix_.displayed = true;
  const Index number = counts_in(label)[0];
  // A panel whose columns have names starts without a heading that counts them.
  if (pattern == "[0,]" && number == 1 && row_ > 0 && !has_row_names_) begin_panel(label, first_column_ + width_, 0);
  if (number != row_ + 1) parser_.refuse(label, "does not go on from the rows above");
  std::vector<Complex> row = parser_.parse(rest, matrix_);
  if (pattern == "[0,]") return add_row(rest, std::move(row));
  for (const Complex element : row) add_row(rest, {element});
}

void Display::read_sparse_entry(std::string_view line) {
  const std::size_t arrow = line.find(") ->");
  const std::vector<Index> at = counts_in(line.substr(0, arrow));
  const std::vector<Complex> value =
      parser_.parse(arrow == std::string_view::npos ? "" : line.substr(arrow + 4), matrix_);
  if (at.size() != 2 || value.size() != 1 || entries_left_-- == 0 ||
      !Range{0, std::ssize(matrix_.rows)}.contains(at[0] - 1) ||
      !Range{0, std::ssize(matrix_.rows[0])}.contains(at[1] - 1)) {
    parser_.refuse(line, "is not an entry of the sparse matrix");
  }
  matrix_.rows[at[0] - 1][at[1] - 1] = factor_ * value[0];
}

void Display::add_row(std::string_view line, std::vector<Complex> row) {
  if (width_ == 0) width_ = std::ssize(row);
  if (std::ssize(row) != width_ || row.empty())
    parser_.refuse(line, fmt::format("does not have the {} numbers of the other rows", width_));
  if (first_column_ == 0) matrix_.rows.emplace_back();
  if (row_ >= std::ssize(matrix_.rows)) parser_.refuse(line, "is one row more than the columns above have");
  for (const Complex element : row) matrix_.rows[row_].push_back(factor_ * element);
  ++row_;
}

void Display::finish() const {
  const Lines& lines = parser_.lines();
  const Index columns = first_column_ + width_;
  if (entries_left_ > 0) lines.fail("the sparse matrix has fewer entries than its heading says");
  if (entries_left_ < 0 && row_ != std::ssize(matrix_.rows))
    lines.fail("the last columns have fewer rows than the first");
  if (shape_ && *shape_ != std::pair(row_, columns))
    lines.fail("the heading says {} x {}, but {} x {} is shown", shape_->first, shape_->second, row_, columns);
}

}  // namespace tram::io
