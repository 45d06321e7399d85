#include "config_text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <memory>

#include "support/refuse.hpp"

namespace tram::detail {
namespace {

bool is_utf16(const std::string& text) { return text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF"); }

/// To UTF-8. False if it is malformed, or holds a zero.
bool convert_utf16(std::string& text) {
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  std::string result(2 * text.size(), '\0');
  char* from = text.data();
  char* to = result.data();
  std::size_t left = text.size();
  std::size_t room = result.size();
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  text = result.substr(0, result.size() - room);
  return left == 0 && text.find('\0') == std::string::npos;
}

}  // namespace

std::string read_config_text(const std::string& path, std::string_view what, std::size_t max_bytes) {
  const auto refuse_file = [&](std::string_view why) {
    refuse(fmt::format("cannot read the {} {}: {}", what, path, why));
  };
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"), close);
  if (!file) refuse_file(std::strerror(errno));
  std::string text;
  std::array<char, 16384> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    text.append(buffer.data(), count);
    if (!is_utf16(text) && std::memchr(buffer.data(), 0, count)) refuse_file("it is not UTF-8 text");
    if (text.size() > max_bytes) refuse_file(fmt::format("it is larger than {} MiB", max_bytes >> 20));
  }
  if (std::ferror(file.get())) refuse_file(std::strerror(errno));
  if (is_utf16(text) && !convert_utf16(text)) refuse_file("it is not UTF-8 or UTF-16 text");
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  // Every kind of line end becomes a line feed.
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r' || text[i + 1] != '\n') text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
  return text;
}

std::vector<std::string_view> split_at(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  while (true) {
    const std::size_t end = text.find(separator);
    pieces.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::vector<std::string_view> split_words(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> words;
  for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(separators, start);
    words.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

std::optional<int> parse_integer(std::string_view text, int least, int most) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < least || value > most) return std::nullopt;
  return value;
}

std::optional<std::chrono::milliseconds> time_limit(double seconds) {
  if (!(seconds >= 0.001 && seconds <= 365 * 86400.0)) return std::nullopt;
  return std::chrono::milliseconds(std::llround(seconds * 1000));
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t most = 60;
  std::string shown = "'";
  for (const unsigned char c : text.substr(0, most)) {
    shown += c < ' ' || c == 0x7F ? fmt::format("\\x{:02x}", c) : std::string(1, static_cast<char>(c));
  }
  return shown + (text.size() > most ? "...'" : "'");
}

void refuse_line(const std::string& path, std::size_t line, const std::string& message) {
  refuse(fmt::format("{}:{}: {}", path, line, message));
}

}  // namespace tram::detail
