// Tells what a file is, and opens the decoder for it.
#pragma once

#include "io/decoder.hpp"
#include "io/lines.hpp"

namespace tram::io {

/// The path may end in ":NAME".
std::unique_ptr<Decoder> open_decoder(const std::string& path, const ReadOptions& options);

// Each format's test of the start of a file.
bool is_mat(std::string_view start);
bool is_boeing(std::string_view start);
/// How many variables Octave's text has there.
int count_octave_variables(std::string_view start);
/// Whether the text is a matrix as a program displays it, or as it is typed into one. Throws Error if it could as well
/// be a table.
bool is_printed(Lines& lines, const ReadOptions& options);

}  // namespace tram::io
