// Tells what a file is, and opens the decoder for it.
#pragma once

#include "formats/bytes/decoder.hpp"

namespace tram::io {

// Each format's test of the start of a file.
bool is_mat(std::string_view start);
bool is_boeing(std::string_view start);
/// How many variables Octave's text has there.
int count_octave_variables(std::string_view start);

using OpenFormat = std::unique_ptr<Decoder>(std::unique_ptr<Source> source, const ReadOptions& options);
OpenFormat open_matrix_market, open_npy, open_sparse_npz, open_mat, open_boeing, open_octave;

/// The path may end in ":NAME". It sets `options.variable` to what is left for the decoder to look up.
std::pair<std::unique_ptr<Decoder>, OpenFormat*> open_decoder(const std::string& path, ReadOptions& options);

}  // namespace tram::io
