// Stage 4: says what each column holds, and accounts for all that will be skipped. Only what is recognized is skipped
// in silence: anything else that could bear on the values is refused, or brings a warning.
#include <fmt/format.h>

#include "formats/text/table/table.hpp"

namespace tram::io {
namespace {

using Role = TableColumn::Role;

/// Whether a cell is a piece of an expression: a sign, a unit of a complex number, or a number with one stuck to it.
bool is_fragment(std::string_view text) {
  for (const std::string_view alone : {"i", "j", "im", "I", "±", "×"}) {
    if (text == alone) return true;
  }
  const std::string_view marks = "+-*/^=;[](){}";
  const std::size_t first = text.find_first_not_of(marks);
  if (first == std::string_view::npos) return !text.empty();
  text = text.substr(first, text.find_last_not_of(marks) + 1 - first);
  return parse_real(text) || parse_complex(text);
}

void warn(Schema& table, const Row& row, std::string_view what) {
  table.warnings.push_back(fmt::format("line {}: {}", row.first_line, what));
}

char thousands_in(const Sample& s, Index j) {
  char mark = '\0';
  for (std::size_t k = s.first_data; k < s.rows.size() && mark == '\0'; ++k) {
    if (s.rows[k].kind(j) == CellKind::garbled) mark = evident_thousands(s.rows[k].cells[j].text);
  }
  return mark;
}

void describe_columns(const Sample& s, Schema& table) {
  const Row& top = s.rows[s.first_data];
  const Index shift = s.labels_unnamed ? 1 : 0;
  // Without a header the first row sets the width, so that a complaint about a ragged table names a later line.
  const Index width = s.header      ? std::max(s.header->width + shift, s.data_width)
                      : s.fits(top) ? s.data_width
                                    : top.width;

  table.lines_above = s.header && s.first_data > 0 ? s.rows[s.first_data - 1].last_line : top.first_line - 1;
  table.columns.resize(width);
  bool leading = true;
  bool among_labels = table.has_header;
  for (Index j = 0; j < width; ++j) {
    TableColumn& column = table.columns[j];
    if (s.header && j >= shift && j - shift < s.header->size()) column.name = name_in(s.header->cells[j - shift]);
    column.is_complex =
        !s.all_rows_from(s.first_data, [&](const Row& row) { return row.kind(j) != CellKind::complex; });
    column.thousands = thousands_in(s, j);
    const bool empty = s.all_rows_from(s.first_data, [&](const Row& row) { return row.kind(j) == CellKind::empty; });
    leading = leading && empty;
    // pandas writes a column for each level of its index, and calls them "Unnamed" once it has read them back.
    among_labels =
        among_labels && (column.name.empty() || column.name == "rownames" || column.name.starts_with("Unnamed: "));
    if (empty && (leading || s.header)) {
      column.role = Role::empty;
    } else if (among_labels && j + 1 < width) {
      column.role = Role::row_labels;
    } else if (j < s.data_size && s.holds_text[j]) {
      column.role = Role::text;
    }
  }
}

void write_notes(const Sample& s, Schema& table) {
  std::vector<std::string>& notes = table.notes;
  if (s.lines.encoding() != TextEncoding::automatic) notes.emplace_back(encoding_name(s.lines.encoding()));
  if (s.header && !is_utf8(s.header->text)) {
    if (s.options.encoding == TextEncoding::utf8) s.fail_at(*s.header, "the header is not valid UTF-8");
    notes.emplace_back("Windows-1252");
  }
  notes.push_back(table.columns.size() == 1 ? "one column of text"
                                            : "text separated by " + delimiter_name(s.delimiter));
  const std::int64_t top = s.header ? s.header->first_line : s.rows[s.first_data].first_line;
  if (top > 1) notes.push_back(fmt::format("skipped {} above the table", detail::count_of(top - 1, "line")));
  notes.push_back(s.header ? fmt::format("header on line {}", top) : "no header");
  for (std::size_t k = 0; k < s.first_data; ++k) {
    if (s.rows[k].first_line > top) {
      notes.push_back(
          fmt::format("skipped line {} below the header, {}", s.rows[k].first_line, excerpt(s.rows[k].text)));
    }
  }
}

// A skipped line that has a number could be data.
void check_titles(const Sample& s, Schema& table) {
  constexpr std::size_t most_warnings = 3;
  for (std::size_t k = 0; k < s.first_data; ++k) {
    const Row& row = s.rows[k];
    if (&row == s.header || (s.header && s.is_heading(row) && row.numbers == 0 && s.data_width > 1)) continue;
    if (!has_loose_number(row.text) || table.warnings.size() == most_warnings) continue;
    const std::int64_t top =
        (s.header && s.header->first_line > row.first_line ? *s.header : s.rows[s.first_data]).first_line;
    warn(table, row,
         fmt::format("skipped {}, which has a number; if that is right, {} says so", excerpt(row.text),
                     option("skip_lines", top - 1)));
  }
}

// A first row or column that counts up could be labels. Warns, or marks the column as labels if its quotes show it.
void check_row_labels(const Sample& s, Schema& table) {
  std::vector<TableColumn>& columns = table.columns;
  const Index width = std::ssize(columns);
  const Row& top = s.rows[s.first_data];
  if (width < 2 || top.size() < 2) return;
  // pandas writes 0,1,2,... above columns that have no names.
  const bool has_more = s.first_data + 1 < s.rows.size();
  if (!s.options.header && !s.header && width > 2 && has_more && top.counts_up(0, 0, 0) &&
      !s.rows[s.first_data + 1].counts_up(0, width, width)) {
    warn(table, top,
         fmt::format("{} was read as numbers, but could name the columns; {} or {} says which", excerpt(top.text),
                     option("header", true), option("header", false)));
  }
  if (s.labels_unnamed && s.delimiter == ' ' && !s.holds_text[0] && !top.cells[0].quoted && s.header->numbers == 0 &&
      columns[1].name != "V1") {
    columns[0].doubt =
        fmt::format("as row labels, since line {} has a name for each of the others; if that is a title, use {}",
                    s.header->first_line, option("skip_lines", s.header->last_line));
  }
  Index j = 0;
  while (j < width && columns[j].role == Role::row_labels) ++j;
  if (j + 1 >= width || columns[j].role != Role::numbers || !s.counts_rows(s.first_data, j)) return;
  const Index rows = std::ssize(s.rows) - static_cast<Index>(s.first_data);
  if (!s.header && top.cells[0].quoted && !top.cells[1].quoted) {
    columns[0].role = Role::row_labels;
  } else if (s.options.columns.empty() && s.options.skip_columns.empty() &&
             (!s.header ? rows >= 3 && rows + 1 == width : j > 0 && columns[j].name == "X")) {
    table.warnings.push_back(fmt::format("{} counts the rows, and was read as numbers; if it holds labels, use {}",
                                         table.describe(j), option("skip_columns", j + 1)));
  }
}

// Levels of row labels that the header does not mark beyond doubt: one without a name after one with a name, or those
// to the left of the indented names that pandas displays.
void check_unnamed_column(const Sample& s, Schema& table) {
  if (!s.options.columns.empty() || !s.options.skip_columns.empty()) return;
  const std::vector<TableColumn>& columns = table.columns;
  const Index first = std::ranges::find(columns, Role::numbers, &TableColumn::role) - columns.begin();
  if (first + 1 >= std::ssize(columns)) return;
  for (std::size_t k = 0; k < s.first_data; ++k) {
    const Row& row = s.rows[k];
    const bool indented = !s.header && s.delimiter == ' ' && is_blank(row.text[0]) && s.touches_next(k) &&
                          first + row.width < std::ssize(columns);
    if (!indented && (&row != s.header || !columns[first].name.empty())) continue;
    return warn(table, row,
                fmt::format("{} has no name for column {}, which was read as numbers; if it holds labels, use {}",
                            excerpt(row.text), first + 1, option("skip_columns", first + 1)));
  }
}

// A single column of numbers such as 1,200 or 1 200 splits into rows of equal width, and so looks like a table.
void check_split_thousands(const Sample& s, Schema& table) {
  if (s.header || s.options.delimiter || table.columns.size() < 2 || !contains(", ", s.delimiter)) return;
  const auto is_one_number = [&](const Row& row) {
    const std::optional<NumberStyle> style = grouped_style(trim(row.text));
    return style && style->thousands == s.delimiter;
  };
  if (!s.all_rows_from(s.first_data, is_one_number)) return;
  const Row& top = s.rows[s.first_data];
  warn(table, top,
       fmt::format("{} was read as several numbers, but could be one; {} or {} says which", excerpt(top.text),
                   option("delimiter", s.delimiter), option("thousands", s.delimiter)));
}

// Among blanks, "1 -2i" and "1 2i" could each be one number or two. Only an imaginary part is written with a plus.
void check_imaginary_parts(const Sample& s, Schema& table) {
  if (s.delimiter != ' ') return;
  std::string doubt;
  const Row* doubted = nullptr;
  for (std::size_t k = s.first_data; k < s.rows.size(); ++k) {
    const Row& row = s.rows[k];
    for (Index j = 0; j < row.size(); ++j) {
      const std::string_view text = row.cells[j].text;
      if (row.kind(j) != CellKind::complex || row.cells[j].quoted || text.starts_with('(')) continue;
      if (text.find(" +") != std::string_view::npos || text.find(" - ") != std::string_view::npos) return;
      const bool joined = text.find(" -") != std::string_view::npos;
      const bool apart = j > 0 && row.kind(j - 1) == CellKind::real &&
                         is_number(classify(text.substr(0, text.find_first_of("ij")), {}, true));
      if (doubted != nullptr || (!joined && !apart)) continue;
      doubted = &row;
      doubt = excerpt(text) + (joined ? " was read as one number, but could be two"
                                      : " was read as a number, but could be a part of the one before it");
    }
  }
  if (doubted != nullptr) warn(table, *doubted, doubt + "; put commas or tabs between the cells");
}

// A column of text may hold truth values, quantities such as "3 kg", or the pieces of an expression.
void check_text_column(const Sample& s, TableColumn& column, Index j) {
  Index fragments = 0;
  Index quantities = 0;
  Index truths = 0;
  Index cells = 0;
  std::string_view example;
  for (std::size_t k = s.first_data; k < s.rows.size(); ++k) {
    if (s.rows[k].kind(j) != CellKind::text) continue;
    const std::string_view text = s.rows[k].cells[j].text;
    const bool quantity =
        is_digit(text[std::min(text.find_first_not_of("+-.~<>"), text.size() - 1)]) && has_loose_number(text);
    ++cells;
    fragments += is_fragment(text);
    quantities += quantity;
    const std::string word = lower_case(text);
    truths += word == "t" || word == "f" || word == ".true." || word == ".false." || word == "yes" || word == "no";
    if (example.empty() && (quantity || is_fragment(text))) example = text;
  }
  if (truths == cells) column.doubt = "as text, though it could hold truth values; write them as 0 and 1 to keep them";
  if (2 * fragments <= cells && 2 * quantities <= cells) return;
  column.is_operator = 2 * fragments > cells && !s.header;
  column.doubt = fmt::format("as text, though {} could be part of a number; if that is right, {} says so",
                             excerpt(example), option("skip_columns", j + 1));
}

}  // namespace

Schema infer_schema(const Sample& sample) {
  Schema table{.delimiter = sample.delimiter, .has_header = sample.header != nullptr, .usual_width = sample.data_width};
  describe_columns(sample, table);
  write_notes(sample, table);
  check_titles(sample, table);
  check_row_labels(sample, table);
  check_unnamed_column(sample, table);
  check_split_thousands(sample, table);
  check_imaginary_parts(sample, table);
  for (Index j = 0; j < table.width(); ++j) {
    if (table.columns[j].role == Role::text) check_text_column(sample, table.columns[j], j);
  }
  return table;
}

}  // namespace tram::io
