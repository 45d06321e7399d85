// Numbers as programs and people write them. Nothing here depends on the locale, and every result is correctly rounded.
#pragma once

#include <optional>
#include <string_view>

#include "tram/algorithms/matrix.hpp"

namespace tram::io {

struct NumberStyle {
  char decimal = '.';
  char thousands = '\0';  ///< None if zero. A space stands for the no-break spaces too.
};

/// The fast path: reads a number in C's notation from the start of the text, and returns its end, or null.
const char* scan_real(const char* first, const char* last, char decimal, double& value);

/// The real number that is the whole of `text`. Beyond C's notation this takes a leading +, the typographic minus,
/// Fortran's exponents (1.5D+03, 1.5+103), no-break spaces around the number, and the style's groups of digits.
std::optional<double> parse_real(std::string_view text, NumberStyle style = {});

/// The usual style, if any, in which `text` is a number with groups of thousands.
std::optional<NumberStyle> grouped_style(std::string_view text);

/// The space or apostrophe between the groups of a number such as 1'234, which is never a decimal mark; otherwise zero.
char evident_thousands(std::string_view text);

/// The decimal mark of a number that has just one reading, such as 1.5, 0,125, 1.200e3 or 1.200.000; otherwise zero.
/// Unless `thousands` is given, either of the point and the comma may group digits.
char evident_decimal(std::string_view text, char thousands);

/// 1 for true and 0 for false, in any letter case, and in the words of some spreadsheets' other languages.
std::optional<double> parse_truth(std::string_view text);

/// A number with an imaginary part: 1+2i, 1 + 2im, 1+2j or 2j, perhaps in parentheses, or the (1,2) of Fortran and C++.
std::optional<Complex> parse_complex(std::string_view text, NumberStyle style = {});

}  // namespace tram::io
