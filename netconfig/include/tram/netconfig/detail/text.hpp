// Wording that reports, traces and the command share.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace tram::detail {

/// Users' text as valid UTF-8 that cannot steer a terminal: control characters and stray bytes become \xNN.
std::string printable(std::string_view text);
/// The same, but line feeds stay.
std::string printable_lines(std::string_view text);
/// Such as "1.5 MB".
std::string format_bytes(double bytes);
/// Such as "1 node" or "12,000 messages".
std::string count_of(unsigned long long count, std::string_view one, std::string_view many = {});

/// The place of a name among `names`. Throws Error, which calls it a `what`, if it has none.
std::size_t find_name(std::span<const std::string_view> names, std::string_view name, std::string_view what);

}  // namespace tram::detail
