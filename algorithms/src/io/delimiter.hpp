// Guesses what separates the cells of a table.
#pragma once

#include <string>

#include "io/lines.hpp"
#include "io/number.hpp"

namespace tram::io {

/// Guesses rest on the start of a file: this many rows, or fewer if they are long.
inline bool sample_is_full(std::size_t rows, std::size_t bytes) {
  return rows >= 1000 || (rows >= 32 && bytes >= 1 << 18) || (rows >= 4 && bytes >= 1 << 22);
}

/// The style that the options fix; the decimal mark is a point unless they say otherwise.
NumberStyle given_style(const ReadOptions& options);

/// Whether the options leave open that a comma is the decimal mark beside this delimiter.
bool may_guess_decimal(const ReadOptions& options, char delimiter);

/// Reads on from the current line to find the delimiter. Excel's line "sep=;" is believed.
char guess_delimiter(Lines& lines, const ReadOptions& options);

/// "commas", "tabs" and so on.
std::string delimiter_name(char delimiter);

}  // namespace tram::io
