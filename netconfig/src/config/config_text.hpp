// What the readers of flags, cluster files and map files share.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tram::detail {

constexpr int max_threads = 4096;
constexpr int max_nodes = 1024;

/// A whole text file without any byte-order mark. `what` names its kind in errors.
std::string read_config_text(const std::string& path, std::string_view what, std::size_t max_bytes);

/// The pieces between separators, empty ones included.
std::vector<std::string_view> split_at(std::string_view text, char separator);
/// The pieces between runs of any of the separators.
std::vector<std::string_view> split_words(std::string_view text, std::string_view separators = " \t");

/// The decimal integer that is all of `text`, if it lies from `least` to `most`.
std::optional<int> parse_integer(std::string_view text, int least, int most);
/// A time limit, if the seconds lie from a millisecond to a year.
std::optional<std::chrono::milliseconds> time_limit(double seconds);

/// A user's text for a message: quoted, cut short, and with control characters made visible.
std::string excerpt(std::string_view text);

/// Throws Error (input) with "path:line: message".
[[noreturn]] void refuse_line(const std::string& path, std::size_t line, const std::string& message);

}  // namespace tram::detail
