// Stage 2: takes the sample, whose rows vote on the width of the data and on which columns hold text.
#include "formats/text/table/sample.hpp"

#include <fmt/format.h>

#include <map>
#include <utility>

namespace tram::io {

Sample::Sample(Lines& text, const ReadOptions& given) : lines(text), options(given) {
  wanted_names = options.columns;
  wanted_names.insert(wanted_names.end(), options.skip_columns.begin(), options.skip_columns.end());
  wanted_names.push_back(options.target);
  std::erase_if(wanted_names, [](auto& name) { return name.find_first_not_of("0123456789-") == std::string::npos; });
  for (std::string& name : wanted_names) name = lower_case(trim(name));

  lines.start_after(options.skip_lines.value_or(0));
  delimiter = options.delimiter ? *options.delimiter : guess_delimiter(lines, options);
  lines.start_after(options.skip_lines.value_or(0));
  take_sample();
  treat_booleans_as_names();
  vote();
}

void Sample::analyse(Row& row) const {
  row.kinds.clear();
  row.numbers = row.words = 0;
  split(row.text, delimiter, row.cells);
  row.width = used_width(row.cells);
  if (row.width > most_columns) fail_at(row, fmt::format("there are more than {} columns, the limit", most_columns));
  for (const Cell& cell : row.cells) {
    row.kinds.push_back(classify(cell.text, given_style(options), may_guess_decimal(options, delimiter)));
    row.numbers += row.is_numeric(std::ssize(row.kinds) - 1);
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

// In a header such as "true,predicted", "true" would parse as 1. It is a name if the cell below is no boolean.
void Sample::treat_booleans_as_names() {
  const auto top = std::ranges::find_if(rows, [](const Row& row) { return row.numbers > 0; });
  if (rows.end() - top < 2 || (top != rows.begin() && top[-1].width >= top->width)) return;
  const Row& below = top[1];
  for (Index j = 0; j < top->size(); ++j) {
    if (!top->is_numeric(j)) continue;
    if (!parse_truth(top->cells[j].text) || (j < below.size() && parse_truth(below.cells[j].text))) return;
    if (below.kind(j) == CellKind::missing || below.kind(j) == CellKind::empty) return;
  }
  std::ranges::replace(top->kinds, CellKind::real, CellKind::text);
  top->words += std::exchange(top->numbers, 0);
}

// Each number is a vote for the size of its row, so titles and headings have little say.
void Sample::vote() {
  std::map<Index, Index> numbers_by_size;
  Index size = 0;
  for (const Row& row : rows) {
    if ((numbers_by_size[row.size()] += row.numbers) > numbers_by_size[size]) size = row.size();
  }
  if (size == 0) {
    fail_at(rows.back(), "there are no rows of numbers; the last row looked at is " + excerpt(rows.back().text));
  }
  std::vector<Index> numbers(size);
  std::vector<Index> words(size);
  for (const Row& row : rows) {
    if (row.size() != size || row.numbers == 0) continue;
    data_width = std::max(data_width, row.width);
    for (Index j = 0; j < size; ++j) {
      numbers[j] += row.is_numeric(j);
      words[j] += row.kind(j) == CellKind::text;
    }
  }
  data_size = size;
  // Text needs over four words to each number, not all words: a name may be a number, as the car 911 is.
  for (Index j = 0; j < size; ++j) holds_text.push_back(words[j] > 4 * numbers[j]);
}

bool Sample::has_misplaced_word(const Row& row) const {
  for (Index j = 0; j < std::min(row.size(), data_size); ++j) {
    if (row.kind(j) == CellKind::text && !holds_text[j]) return true;
  }
  return false;
}

bool Sample::counts_rows(std::size_t first, Index column) const {
  const auto number = [&](const Row& row) {
    return column < row.size() ? to_integer(row.cells[column].text).value_or(-1) : -1;
  };
  Index next = first < rows.size() ? number(rows[first]) : -1;
  return (next == 0 || next == 1) && all_rows_from(first, [&](const Row& row) { return number(row) == next++; });
}

}  // namespace tram::io
