#include "formats/text/cells.hpp"

#include <array>
#include <cctype>

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"

namespace tram::io {
namespace {

constexpr std::size_t longest_quoted_cell = 1 << 20;

// The quote that closes a cell whose text starts at `at`, or `end`.
const char* closing_quote(const char* at, const char* end) {
  while ((at = std::find(at, end, '"')) != end && at + 1 != end && at[1] == '"') at += 2;
  return at;
}

bool reads_as_number(std::string_view text) {
  return parse_real(text, {'.'}) || parse_real(text, {','}) || parse_complex(text, {'.'}) || parse_truth(text);
}

// Where the comment starts in a cell such as "3.5 # first", or 0. Numbers in the `rest` of the row make it a label.
std::size_t comment_after_number(std::string_view cell, std::string_view rest, char delimiter) {
  const std::size_t mark = cell.find('#');
  if (mark == std::string_view::npos || mark < 2 || !is_blank(cell[mark - 1])) return 0;
  if (mark + 1 < cell.size() && is_digit(cell[mark + 1])) return 0;  // As in the label "12 #3".
  if (!reads_as_number(trim(cell.substr(0, mark)))) return 0;
  while (!rest.empty()) {
    if (reads_as_number(trim(take_until(rest, delimiter)))) return 0;
  }
  return mark;
}

// The end of a complex number such as "(1, 2)" that starts here, or else `at`.
const char* end_of_pair(const char* at, const char* end) {
  constexpr std::ptrdiff_t longest = 128;
  if (at == end || *at != '(') return at;
  const std::string_view near(at, std::min(end - at, longest));
  const std::size_t close = near.find(')');
  return close != std::string_view::npos && parse_complex(near.substr(0, close + 1)) ? at + close : at;
}

// The end of a displayed imaginary part, as in "1 + 2i", that follows the real one from `first` to `at`; or else `at`.
// MATLAB closes up the second gap for a wide part, but a typed "1 -2i" is two numbers.
const char* end_of_imaginary_part(const char* first, const char* at, const char* end, bool typed) {
  std::string_view rest(at, end);
  std::string_view word = take_word(rest);
  if (word.empty() || !contains("+-", word[0])) return at;
  const std::string_view real(first, at);
  const std::size_t point = word.find('.');
  const bool closed_up = point != std::string_view::npos && point >= 3 && word.size() - point >= 6 &&
                         contains(real, '.') && real.size() - real.find('.') == word.size() - point - 1;
  if (typed && word.size() > 1 && !closed_up) return at;
  if (word.size() == 1) word = take_word(rest);
  return !word.empty() && contains("ijm", word.back()) && parse_complex({first, rest.data()}) ? rest.data() : at;
}

// Calls `take` on each cell until it returns false. False if a quote is left open.
template <class Take>
bool for_each_cell(std::string_view row, char delimiter, Take take, bool typed = false) {
  const bool aligned = delimiter == ' ';
  const char* at = row.data();
  const char* const end = at + row.size();
  for (;; ++at) {
    while (at != end && is_blank(*at) && (aligned || *at != delimiter)) ++at;
    if (aligned && (at == end || std::string_view(at, end).starts_with("# "))) return true;
    const char* const first = at;
    const bool quoted = at != end && *at == '"';
    if (quoted && (at = closing_quote(at + 1, end)) == end) return false;
    const char* const quote = at;
    at = end_of_pair(at, end);
    if (aligned) {
      while (at != end && !is_blank(*at)) ++at;
      at = end_of_imaginary_part(first, at, end, typed);
    } else {
      at = first + std::min<std::size_t>(std::string_view(first, end).find(delimiter, at - first), end - first);
    }
    if (const std::size_t mark = aligned || quoted ? 0 : comment_after_number({first, at}, {at, end}, delimiter);
        mark > 0) {
      take(Cell{trim({first, mark}), false});
      return true;
    }
    const bool well_quoted = quoted && skip_blanks(quote + 1, at) == at;
    if (!take(well_quoted ? Cell{trim({first + 1, quote}), true} : Cell{trim({first, at}), false})) return true;
    if (at == end) return true;
  }
}

bool starts_with_spreadsheet_error(std::string_view text) {
  static constexpr std::array<std::string_view, 12> errors{"#N/A",   "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!",
                                                           "#NULL!", "#SPILL!", "#CALC!",  "#NV",   "#WERT!", "#ZAHL!"};
  return text.starts_with('#') &&
         std::any_of(errors.begin(), errors.end(), [&](std::string_view error) { return text.starts_with(error); });
}

// Digits in three or more runs with the same mark between them, as in 2024-01-31 or 31.1.2024, or with a colon.
bool is_date_or_time(std::string_view text) {
  if (contains(text, ':')) return true;
  const std::size_t first = text.find_first_not_of("0123456789");
  if (first == 0 || first == std::string_view::npos || !contains("-/.", text[first])) return false;
  const std::size_t second = text.find_first_not_of("0123456789", first + 1);
  if (second == std::string_view::npos) return text[first] == '-' && first + 1 < text.size();
  return text[second] == text[first] && (text[first] != '.' || second - first != 4);
}

bool is_garbled(std::string_view text) {
  if (starts_with_spreadsheet_error(text)) return true;
  if (text.size() >= 3 && (text.find_first_not_of('*') == std::string_view::npos ||   // Too wide for Fortran's field,
                           text.find_first_not_of('#') == std::string_view::npos)) {  // or for Excel's.
    return true;
  }
  if (std::none_of(text.begin(), text.end(), is_digit) || is_date_or_time(text)) return false;
  // Currency signs and dashes may stand beside the digits. Letters may not, in any script, unless in an exponent.
  static constexpr std::array<std::string_view, 3> symbols{"\xC2", "\xE2\x80", "\xE2\x82"};
  for (std::size_t k = 0; k < text.size(); ++k) {
    const auto byte = static_cast<unsigned char>(text[k]);
    const auto* const symbol = std::find_if(symbols.begin(), symbols.end(),
                                            [&](std::string_view start) { return text.substr(k).starts_with(start); });
    if (symbol != symbols.end()) {
      k += symbol->size();
    } else if (byte >= 0xC0 || byte == '_' || byte == '#' || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z')) {
      const bool exponent = contains("eEdD", text[k]) && k > 0 && is_digit(text[k - 1]) && k + 1 < text.size() &&
                            contains("+-", text[k + 1]);
      if (!exponent) return false;
    }
  }
  return true;
}

}  // namespace

bool split(std::string_view row, char delimiter, std::vector<Cell>& cells, bool typed) {
  cells.clear();
  const auto take = [&](Cell cell) {
    cells.push_back(cell);
    return std::ssize(cells) <= most_columns + 1;
  };
  return for_each_cell(row, delimiter, take, typed);
}

Index used_width(const std::vector<Cell>& cells) {
  Index width = std::ssize(cells);
  while (width > 0 && cells[width - 1].text.empty()) --width;
  return width;
}

bool is_missing(std::string_view text) {
  static constexpr std::array<std::string_view, 16> words{
      "", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "?", "-", "missing", "--", ".", "\\n"};
  if (text.size() > 7 || (!text.empty() && is_digit(text.back()))) return false;
  return std::find(words.begin(), words.end(), lower_case(text)) != words.end();
}

CellKind classify(std::string_view text, NumberStyle style, bool either_decimal) {
  if (text.empty()) return CellKind::empty;
  const NumberStyle with_comma{',', style.thousands};
  // "1," is a number and a separator, whatever the decimal mark.
  either_decimal = either_decimal && contains(text, ',') && text.front() != ',' && text.back() != ',';
  if (parse_real(text, style) || (either_decimal && parse_real(text, with_comma))) {
    return std::any_of(text.begin(), text.end(), is_digit) ? CellKind::real : CellKind::missing;
  }
  if (parse_complex(text, style) || (either_decimal && parse_complex(text, with_comma))) return CellKind::complex;
  if (parse_truth(text)) return CellKind::real;
  if (is_missing(text)) return CellKind::missing;
  return is_garbled(text) ? CellKind::garbled : CellKind::text;
}

std::string name_in(const Cell& cell) {
  std::string name;
  for (std::size_t k = 0; k < cell.text.size(); ++k) {
    name += cell.text[k];
    if (cell.quoted && cell.text[k] == '"') ++k;
  }
  return one_line(name);
}

bool mentions_number(std::string_view text) {
  for (std::string_view word; !(word = take_word(text)).empty();) {
    const std::size_t first = word.find_first_not_of("\"'~<>=+-.");
    if (first != std::string_view::npos && is_digit(word[first])) return true;
  }
  return false;
}

bool has_loose_number(std::string_view text) {
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (!is_digit(text[k]) ||
        (k > 0 && (std::isalnum(static_cast<unsigned char>(text[k - 1])) != 0 || text[k - 1] == '_')))
      continue;
    const std::string_view run = text.substr(k, text.find_first_not_of("0123456789-/.:T", k) - k);
    if (!is_date_or_time(run.substr(0, run.find_last_of("0123456789") + 1))) return true;
    k += run.size();
  }
  return false;
}

bool is_comment(std::string_view line) {
  line = {skip_blanks(line.data(), line.data() + line.size()), line.data() + line.size()};
  if (line.starts_with("###")) {  // Excel fills a narrow cell with these.
    const std::size_t after = line.find_first_not_of('#');
    return after == std::string_view::npos || !contains(",;\t", line[after]);
  }
  return (line.starts_with('#') && !starts_with_spreadsheet_error(line)) || line.starts_with('%') ||
         line.starts_with("//") || line.starts_with("```");
}

bool is_empty_row(std::string_view line, char delimiter) {
  // Control-Z ends the files of some old programs.
  if (!std::all_of(line.begin(), line.end(),
                   [&](char c) { return is_blank(c) || c == delimiter || c == '"' || c == '\x1A'; })) {
    return false;
  }
  bool empty = true;
  const auto check = [&](Cell cell) { return empty = cell.text.empty() || cell.text == "\x1A"; };
  return for_each_cell(line, delimiter, check) && empty;
}

void complete_row(Lines& lines, char delimiter, std::string_view& row, std::string& storage) {
  const auto closed = [&](std::string_view text) {
    const std::size_t last_quote = text.rfind('"');
    return for_each_cell(text.substr(0, last_quote + 1), delimiter, [](Cell) { return true; });
  };
  if (!contains(row, '"') || closed(row)) return;
  const std::int64_t first_line = lines.number();
  const std::size_t limit = row.size() + longest_quoted_cell;
  storage = row;
  for (bool open = true; open;) {
    if (!lines.next(row) || storage.size() > limit) fail(lines.name(), first_line, "a quote is not closed");
    (storage += '\n') += row;
    open = !contains(row, '"') || !closed("\" " + std::string(row));
  }
  row = storage;
}

}  // namespace tram::io
