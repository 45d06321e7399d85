#include "formats/bytes/encoding.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

#include "tram/runtime/error.hpp"

namespace tram::io {

TextEncoding detect_encoding(std::string_view start) {
  if (start.starts_with("\xFF\xFE")) return TextEncoding::utf16le;
  if (start.starts_with("\xFE\xFF")) return TextEncoding::utf16be;
  // Digits and separators are ASCII, so without a mark most characters have a zero in the same half.
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0';
  if (zeros[1] > start.size() / 4 && zeros[0] <= zeros[1] / 8) return TextEncoding::utf16le;
  if (zeros[0] > start.size() / 4 && zeros[1] <= zeros[0] / 8) return TextEncoding::utf16be;
  return TextEncoding::automatic;
}

const char* encoding_name(TextEncoding encoding) {
  switch (encoding) {
    case TextEncoding::utf16le: return "UTF-16LE";
    case TextEncoding::utf16be: return "UTF-16BE";
    case TextEncoding::windows1252: return "Windows-1252";
    default: return "UTF-8";
  }
}

bool is_utf8(std::string_view text) {
  constexpr std::array<std::uint32_t, 4> smallest{0, 0x80, 0x800, 0x10000};
  for (std::size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i++]);
    if (lead < 0x80) continue;
    if (lead < 0xC0 || lead > 0xF4) return false;
    const int more = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
    std::uint32_t code = lead & (0x3F >> more);
    for (int k = 0; k < more; ++k, ++i) {
      if (i == text.size() || (text[i] & 0xC0) != 0x80) return false;
      code = code << 6 | (text[i] & 0x3F);
    }
    if (code < smallest[more] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) return false;
  }
  return true;
}

Transcoder::Transcoder(TextEncoding from)
    : state_(iconv_open("UTF-8", encoding_name(from))), unit_(from == TextEncoding::windows1252 ? 1 : 2) {
  if (reinterpret_cast<std::intptr_t>(state_) == -1) {
    throw Error(ErrorKind::input, std::string("this system's iconv cannot decode ") + encoding_name(from));
  }
}

Transcoder::~Transcoder() { iconv_close(state_); }

std::string Transcoder::convert(std::string_view bytes) {
  constexpr std::string_view replacement = "\xEF\xBF\xBD";
  pending_ += bytes;
  std::string result(3 * pending_.size(), '\0');
  char* from = pending_.data();
  char* to = result.data();
  std::size_t left = pending_.size();
  std::size_t room = result.size();
  while (iconv(state_, &from, &left, &to, &room) == static_cast<std::size_t>(-1) && errno == EILSEQ) {
    to = std::copy(replacement.begin(), replacement.end(), to);
    room -= replacement.size();
    from += unit_;
    left -= unit_;
  }
  pending_.erase(0, pending_.size() - left);
  result.resize(result.size() - room);
  return result;
}

}  // namespace tram::io
