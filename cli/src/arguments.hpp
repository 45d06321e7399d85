// A parsed command line.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "command.hpp"

namespace tram::cli {

/// The operands and options that were given, by their names in the Command: "A", "-o", "--method".
/// A malformed value is an Error that names the option.
class Arguments {
 public:
  Arguments(std::map<std::string, std::string> given, std::vector<std::string> rest)
      : given_(std::move(given)), rest_(std::move(rest)) {}

  [[nodiscard]] bool has(const std::string& name) const { return given_.contains(name); }
  /// The value, or `otherwise` if it was not given.
  [[nodiscard]] std::string text(const std::string& name, const std::string& otherwise = {}) const;
  /// A whole number from `least` to `most`.
  [[nodiscard]] std::optional<std::int64_t> integer(const std::string& name, std::int64_t least,
                                                    std::int64_t most = INT64_MAX) const;
  /// The items between commas, or none if it was not given. "\," is a comma within an item.
  [[nodiscard]] std::vector<std::string> list(const std::string& name) const;
  /// Rows and columns, written RxC.
  [[nodiscard]] std::optional<std::pair<int, int>> shape(const std::string& name) const;
  /// The words after "--", for a command that passes them on.
  [[nodiscard]] const std::vector<std::string>& rest() const { return rest_; }

 private:
  std::map<std::string, std::string> given_;
  std::vector<std::string> rest_;
};

/// Parses the words that follow the command's name, once the machine's flags are out of them. Throws Error.
Arguments parse(const Command& command, const std::vector<std::string>& words);

/// The whole number that is all of `text`, if it lies from `least` to `most`.
std::optional<std::int64_t> parse_integer(std::string_view text, std::int64_t least, std::int64_t most);
/// The positive sizes in "RxC".
std::optional<std::pair<int, int>> parse_shape(std::string_view text);

}  // namespace tram::cli
