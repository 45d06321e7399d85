#include "formats/text/lines.hpp"

#include <algorithm>
#include <utility>

namespace tram::io {

Lines::Lines(Source& source, TextEncoding encoding) : source_(source), encoding_(encoding), buffer_(piece_bytes) {
  if (encoding == TextEncoding::automatic) encoding_ = detect_encoding(source.start());
  if (encoding == TextEncoding::utf8) encoding_ = TextEncoding::automatic;
  reset();
}

void Lines::reset() {
  if (encoding_ != TextEncoding::automatic) transcoder_ = std::make_unique<Transcoder>(encoding_);
  begin_ = end_ = buffer_.data();
  number_ = 0;
  at_start_ = true;
  after_return_ = false;
}

void Lines::start_after(std::int64_t count) {
  source_.rewind();
  reset();
  for (std::string_view line; number_ < count && next(line);) continue;
}

// Reads on until the unfinished line has an end, and returns that end; null if there is no such line.
const void* Lines::refill() {
  std::size_t size = end_ - begin_;
  std::memmove(buffer_.data(), begin_, size);
  const void* stop = nullptr;
  while (stop == nullptr) {
    if (size > longest_line) io::fail(name(), number_ + 1, "the line is longer than the limit of 64 MiB");
    std::size_t added = append(size);
    if (added == 0 && size == 0) break;
    if (added == 0) buffer_[size + added++] = '\n';
    stop = std::memchr(buffer_.data() + size, '\n', added);
    size += added;
  }
  begin_ = buffer_.data();
  end_ = begin_ + size;
  return stop;
}

// Puts the next piece of text into the buffer at `at`, and returns its length.
std::size_t Lines::append(std::size_t at) {
  if (buffer_.size() < at + piece_bytes) buffer_.resize(at + piece_bytes);
  char* const first = buffer_.data() + at;
  std::size_t size = source_.read(first, transcoder_ ? piece_bytes / 4 : piece_bytes);
  if (transcoder_) {
    size = transcoder_->convert({first, size}).copy(first, piece_bytes);
    if (size == 0 && transcoder_->incomplete()) io::fail(name(), number_ + 1, "the file ends inside a character");
  }
  const std::string_view piece(first, size);
  if (std::exchange(at_start_, false) && piece.starts_with("\xEF\xBB\xBF")) std::fill_n(first, 3, ' ');
  unify_line_ends(first, first + size);
  if (const std::size_t zero = piece.find('\0'); zero != std::string_view::npos) {
    io::fail(name(), number_ + 1 + std::count(first, first + zero, '\n'),
             "a zero byte: the file is damaged, or is not text in UTF-8, UTF-16 or Windows-1252 (see " +
                 option("encoding") + ")");
  }
  return size;
}

void Lines::unify_line_ends(char* first, char* last) {
  if (first == last) return;
  if (std::exchange(after_return_, last[-1] == '\r') && *first == '\n') *first = ' ';
  while ((first = static_cast<char*>(std::memchr(first, '\r', last - first))) != nullptr) {
    *first = first + 1 != last && first[1] == '\n' ? ' ' : '\n';
  }
}

}  // namespace tram::io
