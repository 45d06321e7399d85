// The lines of a text file, whatever its encoding and its line ends.
#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

#include "formats/bytes/encoding.hpp"
#include "formats/bytes/message.hpp"
#include "formats/bytes/source.hpp"

namespace tram::io {

/// Each buffer is rewritten on arrival so that only '\n' ends a line; the CR of a CR LF becomes a blank.
class Lines {
 public:
  Lines(Source& source, TextEncoding encoding);

  /// Gives the next line, which lasts until the next call. False at the end of the file.
  bool next(std::string_view& line) {
    const void* stop = std::memchr(begin_, '\n', end_ - begin_);
    if (stop == nullptr && (stop = refill()) == nullptr) return false;
    line = {begin_, static_cast<const char*>(stop)};
    begin_ += line.size() + 1;
    ++number_;
    return true;
  }
  /// Rewinds, and passes over `count` lines.
  void start_after(std::int64_t count);

  /// The number of the last line given, from 1.
  [[nodiscard]] std::int64_t number() const { return number_; }
  [[nodiscard]] const std::string& name() const { return source_.name(); }
  /// The encoding that is being converted to UTF-8, or automatic if the bytes pass as they are.
  [[nodiscard]] TextEncoding encoding() const { return encoding_; }
  /// Reports a fault in the last line given.
  [[noreturn]] void fail(std::string_view what) const { io::fail(name(), std::max<std::int64_t>(number_, 1), what); }
  template <class... Values>
  [[noreturn]] void fail(fmt::format_string<Values...> what, Values&&... values) const requires(sizeof...(Values) > 0) {
    fail(fmt::format(what, std::forward<Values>(values)...));
  }
  /// The file and that line, with which a message starts.
  [[nodiscard]] std::string place() const { return fmt::format("{}: line {}", name(), number_); }

 private:
  static constexpr std::size_t longest_line = std::size_t{64} << 20;
  static constexpr std::size_t piece_bytes = 1 << 17;

  void reset();
  const void* refill();
  std::size_t append(std::size_t at);
  void unify_line_ends(char* first, char* last);

  Source& source_;
  TextEncoding encoding_;
  std::unique_ptr<Transcoder> transcoder_;
  std::vector<char> buffer_;
  const char* begin_ = nullptr;
  const char* end_ = nullptr;
  std::int64_t number_ = 0;
  bool at_start_ = true;
  bool after_return_ = false;
};

}  // namespace tram::io
