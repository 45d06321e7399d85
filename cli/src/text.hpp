// Words for people: refusals, suggestions and quantities.
#pragma once

#include <complex>
#include <string>
#include <string_view>
#include <vector>

#include "tram/netconfig/detail/text.hpp"

namespace tram::cli {

using detail::count_of;
using detail::format_bytes;

/// Throws Error (input), which is exit status 2.
[[noreturn]] void refuse(const std::string& message);

/// A user's word for a message: in quotes, and cut short.
std::string quote(std::string_view word);
/// "; did you mean 'x'?" if one of the known words is near this one, and otherwise "; " and the advice.
std::string suggest(std::string_view word, const std::vector<std::string>& known, const std::string& advice);

std::string join(const std::vector<std::string>& words, std::string_view separator);
/// To so many significant digits, such as "1.5" or "1.5-2i".
std::string format_number(double x, int digits);
std::string format_number(std::complex<double> z, int digits);
/// Such as "12.3 ms".
std::string format_seconds(double seconds);
/// Rows as lines, with each column as wide as its widest cell. The first `left` columns are set flush left.
std::string format_table(const std::vector<std::vector<std::string>>& rows, std::size_t left = 0);

}  // namespace tram::cli
