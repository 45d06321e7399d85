#include "formats/bytes/message.hpp"

#include <fmt/format.h>

#include "formats/bytes/encoding.hpp"
#include "formats/bytes/strings.hpp"
#include "tram/netconfig/detail/files.hpp"

namespace tram::io {

void fail(const std::string& name, std::string_view what) { detail::fail_in_file(name, what); }

void fail(const std::string& name, std::int64_t line, std::string_view what) {
  fail(name, fmt::format("line {}: {}", line, what));
}

void fail(ErrorCause cause, const std::string& name, std::string_view what) {
  throw Error(cause, fmt::format("{}: {}", detail::printable(name), what));
}

std::string one_line(std::string_view text) {
  const std::string decoded = is_utf8(text) ? std::string(text) : Transcoder(TextEncoding::windows1252).convert(text);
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

std::string list_names(const std::vector<std::string>& names) {
  const std::int64_t listed = std::min<std::int64_t>(std::ssize(names), most_listed);
  std::string list;
  for (std::int64_t k = 0; k < listed; ++k) list += (k > 0 ? ", " : "") + excerpt(names[k]);
  return listed == std::ssize(names) ? list : fmt::format("{} and {} more", list, std::ssize(names) - listed);
}

}  // namespace tram::io
