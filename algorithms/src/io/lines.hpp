// The lines of a text file, whatever its encoding and its line ends.
#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

#include "io/source.hpp"
#include "tram/algorithms/io_options.hpp"

namespace tram::io {

class Transcoder;

/// Each buffer is rewritten on arrival so that only '\n' ends a line; the CR of a CR LF becomes a blank.
class Lines {
 public:
  static constexpr std::size_t longest_line = std::size_t{64} << 20;

  Lines(Source& source, TextEncoding encoding);
  ~Lines();

  /// Gives the next line, which lasts until the next call. False at the end of the file.
  bool next(std::string_view& line) {
    const void* stop = std::memchr(begin_, '\n', end_ - begin_);
    if (stop == nullptr && (stop = refill()) == nullptr) return false;
    line = {begin_, static_cast<const char*>(stop)};
    begin_ += line.size() + 1;
    ++number_;
    return true;
  }
  void rewind();

  /// The number of the last line given, from 1.
  [[nodiscard]] std::int64_t number() const { return number_; }
  [[nodiscard]] const std::string& name() const { return source_.name(); }
  /// The encoding that is being converted to UTF-8, or automatic if the bytes pass as they are.
  [[nodiscard]] TextEncoding encoding() const { return encoding_; }
  /// Reports a fault in the last line given.
  [[noreturn]] void fail(std::string_view what) const;

 private:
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
