// Wording that reports, traces and the command share.
#pragma once

#include <string>
#include <string_view>

namespace tram::detail {

/// Users' text as valid UTF-8 that cannot steer a terminal: control characters and stray bytes become \xNN.
std::string printable(std::string_view text);
/// The same, but line feeds stay.
std::string printable_lines(std::string_view text);
/// Such as "1.5 MB".
std::string format_bytes(double bytes);

}  // namespace tram::detail
