#include "launch_message.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tram/runtime/error.hpp"

namespace tram::detail {

LaunchMessage LaunchMessage::parse(std::string_view line) {
  const std::size_t end = std::min(line.find(' '), line.size());
  LaunchMessage message{std::string(line.substr(0, end))};
  for (std::size_t i = end; i < line.size(); ++i) {
    if (line[i] == ' ') {
      message.words_.emplace_back();
    } else if (line[i] == '%' && i + 2 < line.size()) {
      unsigned char byte = 0;
      std::from_chars(line.data() + i + 1, line.data() + i + 3, byte, 16);
      message.words_.back() += static_cast<char>(byte);
      i += 2;
    } else {
      message.words_.back() += line[i];
    }
  }
  return message;
}

std::string LaunchMessage::text() const {
  std::string line = kind_;
  for (const std::string& word : words_) {
    line += ' ';
    for (const char c : word) {
      if (c > ' ' && c <= '~' && c != '%') {
        line += c;
      } else {
        line += fmt::format("%{:02x}", static_cast<unsigned char>(c));
      }
    }
  }
  return line;
}

std::string LaunchMessage::next_word() {
  if (words_.empty()) refuse();
  std::string word = std::move(words_.front());
  words_.pop_front();
  return word;
}

void LaunchMessage::refuse() const {
  throw Error(ErrorKind::launch, "a malformed '" + kind_ + "' message came during start-up");
}

}  // namespace tram::detail
