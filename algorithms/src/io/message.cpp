#include "io/message.hpp"

#include <fmt/format.h>

#include "io/encoding.hpp"
#include "io/strings.hpp"
#include "tram/netconfig/detail/files.hpp"

namespace tram::io {

void fail(const std::string& name, std::string_view what) { detail::fail_in_file(name, what); }

void fail(const std::string& name, std::int64_t line, std::string_view what) {
  fail(name, fmt::format("line {}: {}", line, what));
}

std::string one_line(std::string_view text) {
  const std::string decoded = to_utf8(text);
  std::string result;
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    const auto byte = static_cast<unsigned char>(decoded[i]);
    const bool wide_control = byte == 0xC2 && static_cast<unsigned char>(decoded[i + 1]) < 0xA0;
    if (wide_control) ++i;
    result += wide_control || byte < 0x20 || byte == 0x7F ? ' ' : decoded[i];
  }
  return result;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 48;
  text = trim(text);
  if (text.size() <= longest) return '"' + one_line(text) + '"';
  std::size_t end = longest;
  while (end > longest - 3 && (text[end] & 0xC0) == 0x80) --end;
  return '"' + one_line(text.substr(0, end)) + "...\"";
}

}  // namespace tram::io
