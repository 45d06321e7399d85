// The wording of faults in files.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace tram::io {

/// Throws the input error "name: what".
[[noreturn]] void fail(const std::string& name, std::string_view what);
[[noreturn]] void fail(const std::string& name, std::int64_t line, std::string_view what);
/// Adds the reason that errno gives.
[[noreturn]] void fail_system(const std::string& name, const char* what);

/// Text from a file as UTF-8 without control characters, so that printing it is harmless.
std::string printable(std::string_view text);
/// The same in quotes, and cut short if it is long.
std::string excerpt(std::string_view text);
/// "1 row", "2 rows".
std::string counted(std::int64_t count, std::string_view noun);

}  // namespace tram::io
