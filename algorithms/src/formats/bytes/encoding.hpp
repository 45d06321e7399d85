// Turns the encodings that text files come in into UTF-8.
#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

#include "tram/algorithms/io_options.hpp"

namespace tram::io {

/// UTF-16 if the start of a file shows it, and otherwise automatic.
TextEncoding detect_encoding(std::string_view start);
const char* encoding_name(TextEncoding encoding);

bool is_utf8(std::string_view text);

/// Converts a stream piece by piece. What the encoding does not define becomes U+FFFD, which is part of no number.
class Transcoder {
 public:
  explicit Transcoder(TextEncoding from);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  std::string convert(std::string_view bytes);
  /// Whether the bytes so far end in the middle of a character.
  [[nodiscard]] bool incomplete() const { return !pending_.empty(); }

 private:
  iconv_t state_;
  std::size_t unit_;
  std::string pending_;
};

}  // namespace tram::io
