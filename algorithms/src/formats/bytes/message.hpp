// The wording of faults in files.
#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "tram/netconfig/detail/option_names.hpp"
#include "tram/netconfig/detail/text.hpp"
#include "tram/runtime/error.hpp"

namespace tram::io {

/// A message lists no more names or columns than this.
constexpr std::int64_t most_listed = 20;

/// Throws the input error "name: what".
[[noreturn]] void fail(const std::string& name, std::string_view what);
[[noreturn]] void fail(const std::string& name, std::int64_t line, std::string_view what);
[[noreturn]] void fail(ErrorCause cause, const std::string& name, std::string_view what);
template <class... Values>
[[noreturn]] void fail(const std::string& name, fmt::format_string<Values...> what,
                       Values&&... values) requires(sizeof...(Values) > 0) {
  fail(name, fmt::format(what, std::forward<Values>(values)...));
}

/// A member of ReadOptions, perhaps with a value, as this program's users write it.
template <class Value = std::string_view>
std::string option(std::string_view member, const Value& value = {}) {
  return detail::spell({"ReadOptions", member, fmt::format("{}", value)});
}

/// Text from a file as one line of UTF-8, with spaces for control characters: what a column's name becomes.
std::string one_line(std::string_view text);
/// The same in quotes, and cut short if it is long.
std::string excerpt(std::string_view text);
/// Excerpts of the first few, and the number of the others.
std::string list_names(const std::vector<std::string>& names);

}  // namespace tram::io
