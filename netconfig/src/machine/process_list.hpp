// What SIGQUIT prints: a line for each kind of process. Lines that differ only in their numbers are one kind, and show
// the range of each number.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace tram::detail {

class ProcessList {
 public:
  struct Range {
    std::uint64_t least = 0;
    std::uint64_t most = 0;
  };
  struct Group {
    std::string pattern;  ///< The line, with a mark in the place of each number.
    std::vector<Range> numbers;
    std::uint64_t count = 0;
  };

  void add(std::string_view line);
  void add_computing(std::string_view name, std::chrono::nanoseconds length);
  void add(const Group& group);
  /// The smallest first, since the odd ones out are the likeliest to explain a hang.
  [[nodiscard]] std::vector<Group> groups() const;
  [[nodiscard]] std::string text() const;

 private:
  std::unordered_map<std::string, Group> groups_;
  Group scratch_;  ///< Spares each of a million lines its allocations.
};

}  // namespace tram::detail
