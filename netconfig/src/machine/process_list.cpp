#include "machine/process_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <tuple>

#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {
namespace {

constexpr char whole_mark = '\1';
constexpr char tenths_mark = '\2';

std::string spell_range(const ProcessList::Range& range, char mark) {
  const auto spell_one = [&](std::uint64_t number) {
    return mark == tenths_mark ? fmt::format("{}.{}", number / 10, number % 10) : std::to_string(number);
  };
  return range.least == range.most ? spell_one(range.least) : spell_one(range.least) + "-" + spell_one(range.most);
}

/// Digits count as a number at the start of a word, or in a channel's quoted name; those of a function's name do not.
void split_numbers(std::string_view line, ProcessList::Group& group) {
  group.pattern.clear();
  group.numbers.clear();
  group.count = 1;
  bool quoted = false;
  const char* const end = line.data() + line.size();
  for (const char* at = line.data(); at < end;) {
    if (*at >= '0' && *at <= '9' && (quoted || group.pattern.ends_with(' '))) {
      std::uint64_t number = 0;
      const auto parsed = std::from_chars(at, *at == '0' ? at + 1 : end, number);
      if (parsed.ec == std::errc()) {
        group.pattern += whole_mark;
        group.numbers.push_back({number, number});
        at = parsed.ptr;
        continue;
      }
    }
    if (*at == '"') quoted = !quoted;
    group.pattern += *at == whole_mark || *at == tenths_mark ? '?' : *at;
    ++at;
  }
}

}  // namespace

void ProcessList::add(std::string_view line) {
  split_numbers(line, scratch_);
  add(scratch_);
}

void ProcessList::add_computing(std::string_view name, std::chrono::nanoseconds length) {
  const std::uint64_t tenths = std::max<std::int64_t>(length / std::chrono::milliseconds(100), 0);
  split_numbers(name, scratch_);
  scratch_.pattern += fmt::format(" has computed for {} s", tenths_mark);
  scratch_.numbers.push_back({tenths, tenths});
  add(scratch_);
}

void ProcessList::add(const Group& group) {
  const auto [found, fresh] = groups_.try_emplace(group.pattern, group);
  if (fresh) return;
  Group& sum = found->second;
  sum.count += group.count;
  for (std::size_t i = 0; i < sum.numbers.size(); ++i) {
    sum.numbers[i].least = std::min(sum.numbers[i].least, group.numbers.at(i).least);
    sum.numbers[i].most = std::max(sum.numbers[i].most, group.numbers.at(i).most);
  }
}

std::vector<ProcessList::Group> ProcessList::groups() const {
  std::vector<Group> sorted;
  sorted.reserve(groups_.size());
  for (const auto& [pattern, group] : groups_) sorted.push_back(group);
  std::ranges::sort(sorted, {}, [](const Group& group) { return std::tie(group.count, group.pattern); });
  return sorted;
}

std::string ProcessList::text() const {
  std::string text;
  for (const Group& group : groups()) {
    std::string line;
    std::size_t next = 0;
    for (const char c : group.pattern) {
      if (c == whole_mark || c == tenths_mark) {
        line += spell_range(group.numbers.at(next++), c);
      } else {
        line += c;
      }
    }
    text += fmt::format("{:>9}  {}\n", group.count, printable(line));
  }
  return text;
}

}  // namespace tram::detail
