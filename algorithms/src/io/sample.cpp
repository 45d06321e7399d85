#include "io/sample.hpp"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "io/delimiter.hpp"
#include "io/message.hpp"
#include "io/outline.hpp"

namespace tram::io {

Sample::Sample(Lines& text, const ReadOptions& given) : lines(text), options(given) {
  wanted_names = options.columns;
  wanted_names.insert(wanted_names.end(), options.skip_columns.begin(), options.skip_columns.end());
  wanted_names.push_back(options.target);
  std::erase_if(wanted_names, [](auto& name) { return name.find_first_not_of("0123456789-") == std::string::npos; });
  for (std::string& name : wanted_names) name = lower_case(trim(name));

  start_after(lines, options.skip_lines.value_or(0));
  delimiter = options.delimiter ? *options.delimiter : guess_delimiter(lines, options);
  start_after(lines, options.skip_lines.value_or(0));
  take_sample();
  find_truths_as_names();
  vote();
}

void Sample::fail_at(const Row& row, std::string_view what) const { fail(lines.name(), row.first_line, what); }

void Sample::analyse(Row& row) const {
  row.kinds.clear();
  row.figures = row.words = 0;
  split(row.text, delimiter, row.cells);
  row.width = used_width(row.cells);
  if (row.width > most_columns) fail_at(row, fmt::format("there are more than {} columns, the limit", most_columns));
  for (const Cell& cell : row.cells) {
    row.kinds.push_back(classify(cell.text, given_style(options), may_guess_decimal(options, delimiter)));
    row.figures += row.is_figure(std::ssize(row.kinds) - 1);
    row.words += row.kinds.back() == CellKind::text;
  }
}

void Sample::take_sample() {
  std::string storage;
  std::size_t bytes = 0;
  for (std::string_view line; !sample_is_full(rows.size(), bytes) && lines.next(line);) {
    if (is_empty_row(line, delimiter)) continue;
    if (rows.empty() && trim(line).starts_with("sep=")) continue;
    const std::int64_t first_line = lines.number();
    if (is_comment(line)) {
      if (rows.empty()) comment = {std::string(line), first_line, first_line};
      continue;
    }
    complete_row(lines, delimiter, line, storage);
    analyse(rows.emplace_back(Row{std::string(line), first_line, lines.number()}));
    bytes += line.size();
  }
  if (rows.empty()) lines.fail("there are no rows of numbers");
}

// In a header such as "true,predicted", the word stands above a column of other numbers.
void Sample::find_truths_as_names() {
  const auto top = std::ranges::find_if(rows, [](const Row& row) { return row.figures > 0; });
  if (rows.end() - top < 2 || (top != rows.begin() && top[-1].width >= top->width)) return;
  const Row& below = top[1];
  for (Index j = 0; j < top->size(); ++j) {
    if (!top->is_figure(j)) continue;
    if (!parse_truth(top->cells[j].text) || (j < below.size() && parse_truth(below.cells[j].text))) return;
    if (below.kind(j) == CellKind::missing || below.kind(j) == CellKind::empty) return;
  }
  std::ranges::replace(top->kinds, CellKind::real, CellKind::text);
  top->words += std::exchange(top->figures, 0);
}

void Sample::vote() {
  std::map<Index, Index> figures_by_size;
  Index size = 0;
  for (const Row& row : rows) {
    if ((figures_by_size[row.size()] += row.figures) > figures_by_size[size]) size = row.size();
  }
  if (size == 0) {
    fail_at(rows.back(), "there are no rows of numbers; the last row looked at is " + excerpt(rows.back().text));
  }
  std::vector<Index> figures(size);
  std::vector<Index> words(size);
  for (const Row& row : rows) {
    if (row.size() != size || row.figures == 0) continue;
    full_width = std::max(full_width, row.width);
    for (Index j = 0; j < size; ++j) {
      figures[j] += row.is_figure(j);
      words[j] += row.kind(j) == CellKind::text;
    }
  }
  full_size = size;
  // A few names may be numbers, such as the 911 among cars.
  for (Index j = 0; j < size; ++j) holds_text.push_back(words[j] > 4 * figures[j]);
}

bool Sample::fits(const Row& row) const { return row.size() >= full_width && row.width <= full_size; }

// Whether a row has a word where the table has numbers.
bool Sample::has_misplaced_word(const Row& row) const {
  for (Index j = 0; j < std::min(row.size(), full_size); ++j) {
    if (row.kind(j) == CellKind::text && !holds_text[j]) return true;
  }
  return false;
}

bool Sample::is_wanted(const Cell& cell) const {
  return std::count(wanted_names.begin(), wanted_names.end(), lower_case(name_in(cell))) > 0;
}

bool Sample::has_wanted_name(const Row& row) const {
  return std::any_of(row.cells.begin(), row.cells.end(), [&](const Cell& cell) { return is_wanted(cell); });
}

// Names for all the columns. Numbers may be among them if something else shows that the row is a header.
bool Sample::is_heading(const Row& row) const {
  if (row.width < full_width || row.width > full_size) return false;
  return row.figures == 0 ? has_misplaced_word(row) : has_wanted_name(row);
}

bool Sample::touches_next(std::size_t k) const {
  return k + 1 < rows.size() && rows[k].last_line + 1 == rows[k + 1].first_line;
}

bool Sample::counts_rows(std::size_t first, Index column) const {
  const auto number = [&](const Row& row) {
    return column < row.size() ? to_integer(row.cells[column].text).value_or(-1) : -1;
  };
  Index next = first < rows.size() ? number(rows[first]) : -1;
  return (next == 0 || next == 1) && all_rows_from(first, [&](const Row& row) { return number(row) == next++; });
}

}  // namespace tram::io
