#include "text.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

#include "tram/runtime/error.hpp"

namespace tram::cli {
namespace {

constexpr std::size_t longest_quote = 60;

/// The fewest insertions, deletions, substitutions and swaps of neighbours that turn a into b, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); };
  std::vector d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        d[i][j] = i + j;
        continue;
      }
      d[i][j] = std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (same(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1])) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d.back().back();
}

std::string_view without_dashes(std::string_view word) {
  return word.substr(std::min(word.find_first_not_of('-'), word.size()));
}

/// Characters of UTF-8 text.
std::size_t width(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](unsigned char c) { return (c & 0xC0) != 0x80; });
}

}  // namespace

void refuse(const std::string& message) { throw Error(ErrorKind::input, message); }

std::string quote(std::string_view word) {
  return "'" + detail::printable(word.substr(0, longest_quote)) + (word.size() > longest_quote ? "...'" : "'");
}

std::string suggest(std::string_view word, const std::vector<std::string>& known, const std::string& advice) {
  const auto typed = without_dashes(word).substr(0, longest_quote);
  const std::size_t tolerated = typed.size() < 2 ? 0 : std::max<std::size_t>(1, typed.size() / 3);
  std::size_t least = tolerated + 1;
  std::string nearest;
  for (const std::string& candidate : known) {
    const auto bare = without_dashes(candidate);
    std::size_t distance = edit_distance(typed, bare);
    const bool shortened = bare.starts_with(typed) || typed.starts_with(bare);
    if (shortened && std::min(typed.size(), bare.size()) >= 3) distance = std::min(distance, tolerated);
    if (distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest.empty() ? "; " + advice : "; did you mean '" + nearest + "'?";
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
  return fmt::format("{}", fmt::join(words, separator));
}

std::string format_number(double x, int digits) { return fmt::format("{:.{}g}", x, digits); }

std::string format_number(std::complex<double> z, int digits) {
  return fmt::format("{0:.{2}g}{1:+.{2}g}i", z.real(), z.imag(), digits);
}

std::string format_seconds(double seconds) {
  if (seconds >= 99.95) return fmt::format("{:.0f} s", seconds);
  for (const char* unit : {"s", "ms", "µs"}) {
    if (seconds >= 0.9995 || seconds == 0) return fmt::format("{:.3g} {}", seconds, unit);
    seconds *= 1000;
  }
  return fmt::format("{:.3g} ns", seconds);
}

std::string format_table(const std::vector<std::vector<std::string>>& rows, std::size_t left) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], width(row[j]));
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::string padding(widths[j] - width(row[j]), ' ');
      line += (j == 0 ? "" : "  ") + (j < left ? row[j] + padding : padding + row[j]);
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

}  // namespace tram::cli
