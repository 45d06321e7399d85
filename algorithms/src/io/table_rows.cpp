#include "io/table_rows.hpp"

#include <fmt/format.h>

#include "io/delimiter.hpp"
#include "io/message.hpp"
#include "io/strings.hpp"

namespace tram::io {
namespace {

const ReadOptions& checked_options(const ReadOptions& options, const std::string& name) {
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

}  // namespace

TableRows::TableRows(Source& source, const ReadOptions& given)
    : options(checked_options(given, source.name())),
      lines(source, options.encoding),
      outline(find_outline(lines, options)),
      selection(select_columns(outline, options, name())),
      style(given_style(options)),
      slots(outline.columns.size(), -1) {
  for (std::size_t k = 0; k < selection.columns.size(); ++k) slots[selection.columns[k]] = static_cast<Index>(k);
}

bool TableRows::next_row() {
  while (lines.next(row) && lines.number() < total_line) {
    if (row.empty() || (!is_digit(row.front()) && row.front() != '-' && is_skipped())) continue;
    line = lines.number();
    complete_row(lines, outline.delimiter, row, storage);
    return true;
  }
  return false;
}

bool TableRows::is_skipped() {
  // In a single column, two quotes are how a missing value is written.
  if (is_empty_row(row, outline.delimiter)) return width() > 1 || !contains(row, '"');
  if (!is_comment(row)) return false;
  // A label may start with #, as in "#12,0.5".
  std::string_view rest = row;
  const bool labelled = outline.columns[0].role != TableColumn::Role::numbers && take_word(rest).size() > 1 &&
                        split(row, outline.delimiter, cells) && std::ssize(cells) == width() &&
                        is_number(classify(cells[selection.columns[0]].text, given_style(options), true));
  comments += labelled ? 0 : 1;
  return !labelled;
}

void TableRows::split_row() {
  split(row, outline.delimiter, cells);
  if (std::ssize(cells) >= width() && used_width(cells) <= width()) return;
  const Index found = std::ssize(cells) < width() ? std::ssize(cells) : used_width(cells);
  std::string what = fmt::format("the row has {}, but the table has {}", detail::count_of(found, "cell"),
                                 detail::count_of(width(), "column"));
  if (rows_seen == 1 && !outline.has_header) {
    what += fmt::format("; if the row above is not part of the table, use --skip-lines {}", line - 1);
  } else if (found == outline.usual_width && !outline.has_header) {
    what += fmt::format("; if line {0} is not part of the table, use --skip-lines {0}", outline.lines_above + 1);
  } else if (!options.delimiter && width() > 1) {
    what += fmt::format(" separated by {}", delimiter_name(outline.delimiter));
  }
  if (outline.delimiter == ',' && parse_real(trim(row), {','}) && found == 2)
    what += "; for a decimal comma, use --decimal ,";
  fail(name(), line, what);
}

bool TableRows::is_dropped() const {
  return options.drop_missing && std::any_of(selection.columns.begin(), selection.columns.end(),
                                             [&](Index j) { return is_missing(cells[j].text); });
}

}  // namespace tram::io
