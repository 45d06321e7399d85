#include "formats/text/number.hpp"

#include <fast_float/fast_float.h>

#include <array>
#include <string>

#include "formats/bytes/strings.hpp"

namespace tram::io {
namespace {

// Longer than the exact decimal expansion of any double.
constexpr std::size_t longest_number = 1200;

// Removes one character from `text`, and returns the ASCII character that it stands for in a number.
char take_character(std::string_view& text) {
  struct Alias {
    std::string_view bytes;
    char meaning;
  };
  // The minus sign, no-break spaces and the apostrophe, in UTF-8 and then in Windows-1252.
  static constexpr std::array<Alias, 7> aliases{{{"\xE2\x88\x92", '-'},
                                                 {"\xC2\xA0", ' '},
                                                 {"\xE2\x80\xAF", ' '},
                                                 {"\xE2\x80\x89", ' '},
                                                 {"\xE2\x80\x99", '\''},
                                                 {"\xA0", ' '},
                                                 {"\x92", '\''}}};
  const char first = text.front();
  if ((first & 0x80) != 0) {
    // East Asian keyboards give full-width digits and signs, which are in ASCII's order from U+FF01.
    if (text.size() >= 3 && text.starts_with("\xEF\xBC") && text[2] >= '\x81' && text[2] <= '\x99') {
      const auto meaning = static_cast<char>(text[2] - '\x81' + '!');
      text.remove_prefix(3);
      return meaning;
    }
    for (const Alias& alias : aliases) {
      if (!text.starts_with(alias.bytes)) continue;
      text.remove_prefix(alias.bytes.size());
      return alias.meaning;
    }
  }
  text.remove_prefix(1);
  return first;
}

// Closes up groups such as 12,345,678 at the start of the text, and returns the new end. Other uses of the mark stay.
char* join_groups(char* first, char* last, char mark) {
  char* from = std::find_if_not(first, last, is_digit);
  if (from == first || from - first > 3 || *first == '0') return last;
  char* to = from;
  while (from != last && *from == mark && std::find_if_not(from + 1, last, is_digit) - from == 4) {
    to = std::copy(from + 1, from + 4, to);
    from += 4;
  }
  return to == from ? last : std::copy(from, last, to);
}

}  // namespace

const char* scan_real(const char* first, const char* last, char decimal, double& value) {
  const fast_float::parse_options options(fast_float::chars_format::general, decimal);
  const auto [end, error] = fast_float::from_chars_advanced(first, last, value, options);
  return error == std::errc::invalid_argument ? nullptr : end;
}

std::optional<double> parse_real(std::string_view text, NumberStyle style) {
  double value = 0;
  if (text.empty()) return std::nullopt;
  if (scan_real(text.data(), text.data() + text.size(), style.decimal, value) == text.data() + text.size())
    return value;
  if (text.size() > longest_number) return std::nullopt;

  std::array<char, longest_number + 1> plain;
  char* first = plain.data();
  char* last = first;
  while (!text.empty()) {
    const char c = take_character(text);
    *last++ = c == 'D' || c == 'd' ? 'e' : c;
  }
  while (first != last && *first == ' ') ++first;
  while (first != last && last[-1] == ' ') --last;
  if (last - first > 1 && *first == '+' && first[1] != '-') ++first;
  if (first == last) return std::nullopt;
  if (style.thousands != '\0') last = join_groups(first + (*first == '-'), last, style.thousands);

  const char* end = scan_real(first, last, style.decimal, value);
  // Fortran drops the letter to make room for an exponent of three digits.
  if (end != nullptr && last - end == 4 && (*end == '+' || *end == '-') && end[1] != '0' &&
      contains({first, end}, style.decimal)) {
    std::copy_backward(last - 4, last, last + 1);
    last[-4] = 'e';
    end = scan_real(first, ++last, style.decimal, value);
  }
  if (end != last) return std::nullopt;
  return value;
}

std::optional<NumberStyle> grouped_style(std::string_view text) {
  for (const NumberStyle style : {NumberStyle{'.', ','}, {',', '.'}, {'.', ' '}, {',', ' '}, {'.', '\''}}) {
    if (parse_real(text, style) && !parse_real(text, {style.decimal})) return style;
  }
  return std::nullopt;
}

char evident_thousands(std::string_view text) {
  const auto style = grouped_style(text);
  return style && !contains(".,", style->thousands) ? style->thousands : '\0';
}

char evident_decimal(std::string_view text, char thousands) {
  const auto reads_with = [&](char decimal, char other) {
    // Nobody groups the digits of a number with an exponent or an imaginary part.
    if (text.find_first_of("eEdDij(") != std::string_view::npos)
      return parse_real(text, {decimal}) || parse_complex(text, {decimal});
    return parse_real(text, {decimal, thousands != '\0' ? thousands : other}).has_value();
  };
  const bool point = reads_with('.', ',');
  if (point == reads_with(',', '.')) return '\0';
  return point ? '.' : ',';
}

std::optional<double> parse_truth(std::string_view text) {
  static constexpr std::array<std::array<std::string_view, 2>, 5> words{
      {{"false", "true"}, {"falsch", "wahr"}, {"faux", "vrai"}, {"falso", "verdadero"}, {"falso", "vero"}}};
  if (text.empty() || is_digit(text.back())) return std::nullopt;
  const std::string word = lower_case(text);
  for (const auto& [no, yes] : words) {
    if (word == no || word == yes) return word == yes ? 1 : 0;
  }
  return std::nullopt;
}

std::optional<Complex> parse_complex(std::string_view text, NumberStyle style) {
  const auto from_parts = [&](std::string_view real, std::string_view imaginary,
                              double sign) -> std::optional<Complex> {
    const auto x = parse_real(trim(real), style);
    const auto y = parse_real(trim(imaginary), style);
    if (!x || !y) return std::nullopt;
    return Complex(*x, sign * *y);
  };
  if (text.size() > 2 && text.front() == '(' && text.back() == ')') {
    text = trim(text.substr(1, text.size() - 2));
    if (const std::size_t comma = text.find(','); comma != std::string_view::npos && style.decimal == '.') {
      // (1,234) could be an accountant's negative number.
      if (text.size() - comma == 4 && comma <= 3 && all_digits(text.substr(0, comma)) &&
          all_digits(text.substr(comma + 1)))
        return std::nullopt;
      return from_parts(text.substr(0, comma), text.substr(comma + 1), 1);
    }
  }
  if (text.ends_with("im")) text.remove_suffix(1);
  if (!text.ends_with('i') && !text.ends_with('j')) return std::nullopt;
  text.remove_suffix(1);
  for (std::size_t sign = text.size(); sign-- > 1;) {
    // Older NumPy writes 1+-2j.
    if ((text[sign] != '+' && text[sign] != '-') || contains("eEdD+", text[sign - 1])) continue;
    return from_parts(text.substr(0, sign), text.substr(sign + 1), text[sign] == '-' ? -1 : 1);
  }
  return from_parts("0", text, 1);
}

}  // namespace tram::io
