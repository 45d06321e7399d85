// The cells of delimited text: where they end, and what kind of thing each holds.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/text/lines.hpp"
#include "formats/text/number.hpp"

namespace tram::io {

constexpr Index most_columns = 1 << 20;

struct Cell {
  std::string_view text;  ///< Without blanks or quotes around it; quotes inside are still doubled.
  bool quoted = false;
};

/// Splits a row at `delimiter`, or at runs of blanks for ' '. False if a quote is still open at the end.
/// It stops soon after most_columns cells. Among blanks "1 -2i" is one cell, unless the row is `typed` as in MATLAB.
bool split(std::string_view row, char delimiter, std::vector<Cell>& cells, bool typed = false);

/// The number of cells without the empty ones at the end.
Index used_width(const std::vector<Cell>& cells);

enum class CellKind : unsigned char {
  empty,
  missing,  ///< NA and its like, and the words for NaN and infinity.
  real,     ///< True and false too.
  complex,
  garbled,  ///< Meant as a number, but not one: 12%, (3), 1,234.5, #DIV/0!. Such a cell is never skipped as text.
  text,
};

/// With `either_decimal`, a comma counts as a decimal mark as well as the style's own.
CellKind classify(std::string_view text, NumberStyle style, bool either_decimal);

inline bool is_number(CellKind kind) { return kind == CellKind::real || kind == CellKind::complex; }

/// Whether a cell says that there is no value. Infinity is a value.
bool is_missing(std::string_view text);

/// A cell as a column's name: printable, with its doubled quotes undone.
std::string name_in(const Cell& cell);

/// Whether some word starts like a number, as in "about 1.5" or "<3kg", but not "x1".
bool mentions_number(std::string_view text);

/// Whether there is a number that is no part of a name, a date or a time, as in "Run 4" or "x10^3".
bool has_loose_number(std::string_view text);

/// Whether a line starts with # or %, or is a Markdown fence. A spreadsheet's #N/A starts no comment.
bool is_comment(std::string_view line);

/// Whether a line has nothing but blanks, separators and empty quotes.
bool is_empty_row(std::string_view line, char delimiter);

/// If `row`, the last line given by `lines`, leaves a quote open, extends it in `storage` to the line that closes it.
void complete_row(Lines& lines, char delimiter, std::string_view& row, std::string& storage);

}  // namespace tram::io
