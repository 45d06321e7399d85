#include "arguments.hpp"

#include <fmt/format.h>

#include <charconv>
#include <climits>

#include "text.hpp"

namespace tram::cli {

std::optional<std::int64_t> parse_integer(std::string_view text, std::int64_t least, std::int64_t most) {
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < least || value > most) return std::nullopt;
  return value;
}

std::optional<std::pair<int, int>> parse_shape(std::string_view text) {
  const std::size_t cross = text.find_first_of("xX");
  if (cross == std::string_view::npos) return std::nullopt;
  const auto rows = parse_integer(text.substr(0, cross), 1, INT_MAX);
  const auto columns = parse_integer(text.substr(cross + 1), 1, INT_MAX);
  if (!rows || !columns) return std::nullopt;
  return std::pair(static_cast<int>(*rows), static_cast<int>(*columns));
}

std::string Arguments::text(const std::string& name, const std::string& otherwise) const {
  return has(name) ? given_.at(name) : otherwise;
}

std::optional<std::int64_t> Arguments::integer(const std::string& name, std::int64_t least, std::int64_t most) const {
  if (!has(name)) return std::nullopt;
  if (const auto number = parse_integer(text(name), least, most)) return number;
  refuse(fmt::format("{} needs a whole number from {} to {}, not {}", name, least,
                     most == INT64_MAX ? "2^63 - 1" : std::to_string(most), quote(text(name))));
}

std::vector<std::string> Arguments::list(const std::string& name) const {
  if (!has(name)) return {};
  std::vector<std::string> items(1);
  for (const char c : text(name)) {
    if (c != ',') {
      items.back() += c;
    } else if (items.back().ends_with('\\')) {
      items.back().back() = c;
    } else {
      items.emplace_back();
    }
  }
  return items;
}

std::optional<std::pair<int, int>> Arguments::shape(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  if (const auto sizes = parse_shape(text(name))) return sizes;
  refuse(fmt::format("{} needs rows and columns, as in 2x3, not {}", name, quote(text(name))));
}

}  // namespace tram::cli
