// Says what each column of a table holds, and accounts for all that will be skipped. Only what is recognized is skipped
// in silence: anything else that could bear on the values is refused, or brings a warning.
#include <fmt/format.h>

#include "io/delimiter.hpp"
#include "io/encoding.hpp"
#include "io/message.hpp"
#include "io/outline.hpp"
#include "io/sample.hpp"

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

class Describer {
 public:
  explicit Describer(const HeadedSample& sample) : s_(sample) { outline_.delimiter = sample.delimiter; }

  Outline describe() {
    outline_.usual_width = s_.full_width;
    describe_columns();
    write_notes();
    account_for_titles();
    account_for_labels();
    account_for_unnamed_column();
    account_for_groups();
    account_for_imaginary_parts();
    for (Index j = 0; j < std::ssize(outline_.columns); ++j) {
      if (outline_.columns[j].role == Role::text) account_for_text(j);
    }
    return std::move(outline_);
  }

 private:
  [[nodiscard]] char thousands_in(Index j) const {
    char mark = '\0';
    for (std::size_t k = s_.first_data; k < s_.rows.size() && mark == '\0'; ++k) {
      if (s_.rows[k].kind(j) == CellKind::garbled) mark = evident_thousands(s_.rows[k].cells[j].text);
    }
    return mark;
  }

  void describe_columns() {
    const Row& top = s_.rows[s_.first_data];
    const Index shift = s_.labels_unnamed ? 1 : 0;
    // Without a header the first row sets the width, so that a complaint about a ragged table names a later line.
    const Index width = s_.header != nullptr ? std::max(s_.header->width + shift, s_.full_width)
                        : s_.fits(top)       ? s_.full_width
                                             : top.width;
    outline_.has_header = s_.header != nullptr;
    outline_.lines_above =
        s_.header != nullptr && s_.first_data > 0 ? s_.rows[s_.first_data - 1].last_line : top.first_line - 1;
    outline_.columns.resize(width);
    bool leading = true;
    bool among_labels = s_.header != nullptr;
    for (Index j = 0; j < width; ++j) {
      TableColumn& column = outline_.columns[j];
      if (s_.header != nullptr && j >= shift && j - shift < s_.header->size())
        column.name = name_in(s_.header->cells[j - shift]);
      column.is_complex =
          !s_.all_rows_from(s_.first_data, [&](const Row& row) { return row.kind(j) != CellKind::complex; });
      column.thousands = thousands_in(j);
      const bool empty =
          s_.all_rows_from(s_.first_data, [&](const Row& row) { return row.kind(j) == CellKind::empty; });
      leading = leading && empty;
      // pandas writes a column for each level of its index, and calls them "Unnamed" when it reads and saves them
      // again.
      among_labels =
          among_labels && (column.name.empty() || column.name == "rownames" || column.name.starts_with("Unnamed: "));
      if (empty && (leading || s_.header != nullptr)) {
        column.role = Role::empty;
      } else if (among_labels && j + 1 < width) {
        column.role = Role::row_labels;
      } else if (j < s_.full_size && s_.holds_text[j]) {
        column.role = Role::text;
      }
    }
  }

  void write_notes() {
    std::vector<std::string>& notes = outline_.notes;
    if (s_.lines.encoding() != TextEncoding::automatic) notes.emplace_back(encoding_name(s_.lines.encoding()));
    if (s_.header != nullptr && !is_utf8(s_.header->text)) {
      if (s_.options.encoding == TextEncoding::utf8) s_.fail_at(*s_.header, "the header is not valid UTF-8");
      notes.emplace_back("Windows-1252");
    }
    notes.push_back(outline_.columns.size() == 1 ? "one column of text"
                                                 : "text separated by " + delimiter_name(s_.delimiter));
    const std::int64_t top = s_.header != nullptr ? s_.header->first_line : s_.rows[s_.first_data].first_line;
    if (top > 1) notes.push_back(fmt::format("skipped {} above the table", detail::count_of(top - 1, "line")));
    notes.push_back(s_.header != nullptr ? fmt::format("header on line {}", top) : "no header");
    for (std::size_t k = 0; k < s_.first_data; ++k) {
      if (s_.rows[k].first_line > top) {
        notes.push_back(
            fmt::format("skipped line {} below the header, {}", s_.rows[k].first_line, excerpt(s_.rows[k].text)));
      }
    }
  }

  void account_for_titles() {
    constexpr std::size_t most_warnings = 3;
    for (std::size_t k = 0; k < s_.first_data; ++k) {
      const Row& row = s_.rows[k];
      if (&row == s_.header || (s_.header != nullptr && s_.is_heading(row) && row.figures == 0 && s_.full_width > 1))
        continue;
      if (!has_loose_number(row.text) || outline_.warnings.size() == most_warnings) continue;
      const std::int64_t top =
          (s_.header != nullptr && s_.header->first_line > row.first_line ? *s_.header : s_.rows[s_.first_data])
              .first_line;
      outline_.warnings.push_back(
          fmt::format("line {}: skipped {}, which has a number; if that is right, --skip-lines {} says so",
                      row.first_line, excerpt(row.text), top - 1));
    }
  }

  void account_for_labels() {
    std::vector<TableColumn>& columns = outline_.columns;
    const Index width = std::ssize(columns);
    const Row& top = s_.rows[s_.first_data];
    if (width < 2 || top.size() < 2) return;
    // That is how pandas names columns that have no names.
    const bool has_more = s_.first_data + 1 < s_.rows.size();
    if (!s_.options.header && s_.header == nullptr && width > 2 && has_more && top.counts_up(0, 0, 0) &&
        !s_.rows[s_.first_data + 1].counts_up(0, width, width)) {
      outline_.warnings.push_back(
          fmt::format("line {}: {} was read as numbers, but could name the columns; --header or --no-header says which",
                      top.first_line, excerpt(top.text)));
    }
    if (s_.labels_unnamed && s_.delimiter == ' ' && !s_.holds_text[0] && !top.cells[0].quoted &&
        s_.header->figures == 0 && columns[1].name != "V1") {
      columns[0].doubt = fmt::format(
          "as row labels, since line {} has a name for each of the others; if that is a title, use --skip-lines {}",
          s_.header->first_line, s_.header->last_line);
    }
    Index j = 0;
    while (j < width && columns[j].role == Role::row_labels) ++j;
    if (j + 1 >= width || columns[j].role != Role::numbers || !s_.counts_rows(s_.first_data, j)) return;
    const Index rows = std::ssize(s_.rows) - static_cast<Index>(s_.first_data);
    if (s_.header == nullptr && top.cells[0].quoted && !top.cells[1].quoted) {
      columns[0].role = Role::row_labels;
    } else if (s_.options.columns.empty() && s_.options.skip_columns.empty() &&
               (s_.header == nullptr ? rows >= 3 && rows + 1 == width : j > 0 && columns[j].name == "X")) {
      outline_.warnings.push_back(
          fmt::format("{} counts the rows, and was read as numbers; if it holds labels, use --skip-columns {}",
                      outline_.describe(j), j + 1));
    }
  }

  void warn(const Row& row, std::string_view what) {
    outline_.warnings.push_back(fmt::format("line {}: {}", row.first_line, what));
  }

  // Levels of row labels that the header does not mark beyond doubt: one without a name after one with a name, or those
  // to the left of the indented names that pandas displays.
  void account_for_unnamed_column() {
    if (!s_.options.columns.empty() || !s_.options.skip_columns.empty()) return;
    const std::vector<TableColumn>& columns = outline_.columns;
    const Index first = std::ranges::find(columns, Role::numbers, &TableColumn::role) - columns.begin();
    if (first + 1 >= std::ssize(columns)) return;
    for (std::size_t k = 0; k < s_.first_data; ++k) {
      const Row& row = s_.rows[k];
      const bool indented = s_.header == nullptr && s_.delimiter == ' ' && is_blank(row.text[0]) &&
                            s_.touches_next(k) && first + row.width < std::ssize(columns);
      if (!indented && (&row != s_.header || !columns[first].name.empty())) continue;
      warn(row,
           fmt::format(
               "{0} has no name for column {1}, which was read as numbers; if it holds labels, use --skip-columns {1}",
               excerpt(row.text), first + 1));
      return;
    }
  }

  // A single column of numbers such as 1,200 or 1 200 falls apart into even rows.
  void account_for_groups() {
    if (s_.header != nullptr || s_.options.delimiter || outline_.columns.size() < 2 || !contains(", ", s_.delimiter))
      return;
    const auto is_one_number = [&](const Row& row) {
      const std::optional<NumberStyle> style = grouped_style(trim(row.text));
      return style && style->thousands == s_.delimiter;
    };
    if (!s_.all_rows_from(s_.first_data, is_one_number)) return;
    const Row& top = s_.rows[s_.first_data];
    warn(top,
         fmt::format("{0} was read as several numbers, but could be one; --delimiter {1} or --thousands {1} says which",
                     excerpt(top.text), s_.delimiter == ' ' ? "space" : ","));
  }

  // Among blanks, "1 -2i" and "1 2i" could each be one number or two. Only an imaginary part is written with a plus.
  void account_for_imaginary_parts() {
    if (s_.delimiter != ' ') return;
    std::string doubt;
    const Row* doubted = nullptr;
    for (std::size_t k = s_.first_data; k < s_.rows.size(); ++k) {
      const Row& row = s_.rows[k];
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
    if (doubted != nullptr) warn(*doubted, doubt + "; put commas or tabs between the cells");
  }

  void account_for_text(Index j) {
    Index fragments = 0;
    Index quantities = 0;
    Index truths = 0;
    Index cells = 0;
    std::string_view example;
    for (std::size_t k = s_.first_data; k < s_.rows.size(); ++k) {
      if (s_.rows[k].kind(j) != CellKind::text) continue;
      const std::string_view text = s_.rows[k].cells[j].text;
      const bool quantity =
          is_digit(text[std::min(text.find_first_not_of("+-.~<>"), text.size() - 1)]) && has_loose_number(text);
      ++cells;
      fragments += is_fragment(text);
      quantities += quantity;
      const std::string word = lower_case(text);
      truths += word == "t" || word == "f" || word == ".true." || word == ".false." || word == "yes" || word == "no";
      if (example.empty() && (quantity || is_fragment(text))) example = text;
    }
    TableColumn& column = outline_.columns[j];
    if (truths == cells)
      column.doubt = "as text, though it could hold truth values; write them as 0 and 1 to keep them";
    if (2 * fragments <= cells && 2 * quantities <= cells) return;
    column.is_operator = 2 * fragments > cells && s_.header == nullptr;
    column.doubt =
        fmt::format("as text, though {} could be part of a number; if that is right, --skip-columns {} says so",
                    excerpt(example), j + 1);
  }

  const HeadedSample& s_;
  Outline outline_;
};

}  // namespace

Outline describe_table(const HeadedSample& sample) { return Describer(sample).describe(); }

}  // namespace tram::io
