// The wording of faults in files.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "tram/netconfig/detail/text.hpp"

namespace tram::io {

/// Throws the input error "name: what".
[[noreturn]] void fail(const std::string& name, std::string_view what);
[[noreturn]] void fail(const std::string& name, std::int64_t line, std::string_view what);

/// Text from a file as one line of UTF-8, with spaces for control characters: what a column's name becomes.
std::string one_line(std::string_view text);
/// The same in quotes, and cut short if it is long.
std::string excerpt(std::string_view text);

}  // namespace tram::io
