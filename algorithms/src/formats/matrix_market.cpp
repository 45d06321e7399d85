// Reads the Matrix Market exchange format of Boisvert, Pozo and Remington.
//
// A general array is given out as blocks. Everything else is given out as entries, each stored one followed by its
// mirror image, so no symmetry makes the reader remember more than a batch.
#include <fmt/ranges.h>

#include <array>
#include <cmath>

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/formats.hpp"
#include "formats/symmetry.hpp"
#include "formats/text/number.hpp"

namespace tram::io {
namespace {

class MatrixMarket final : public TriangleDecoder {
 public:
  MatrixMarket(std::unique_ptr<Source> source, const ReadOptions& options)
      : TriangleDecoder(std::move(source), options) {
    if (lines_.encoding() != TextEncoding::automatic) matrix_.notes.emplace_back(encoding_name(lines_.encoding()));
    read_banner();
    read_sizes();
    matrix_.has_entries = coordinate_ || symmetry_ != Symmetry::general;
    if (!matrix_.has_entries) blocks_ = Blocks(matrix_, false, false);
    row_ = symmetry_ == Symmetry::skew ? 1 : 0;
  }

  AnyBatch next() override {
    if (done_ == count_) {
      if (next_line()) lines_.fail("there are more entries than the {} that the size line gives", count_);
      return {};
    }
    if (!matrix_.has_entries) return next_block();
    return next_entries(count_, [&] { read_entry(); });
  }

 private:
  // Moves to the next line that is neither blank nor a comment.
  bool next_line() {
    while (lines_.next(line_)) {
      end_ = line_.data() + line_.size();
      at_ = skip_blanks(line_.data(), end_);
      if (!at_line_end()) return true;
    }
    return false;
  }

  // Control-Z ends the files of some old programs.
  [[nodiscard]] bool at_line_end() const { return at_ == end_ || *at_ == '%' || *at_ == '#' || *at_ == '\x1A'; }

  std::string_view next_word() {
    std::string_view rest(at_, end_);
    const std::string_view word = take_word(rest);
    at_ = skip_blanks(rest.data(), end_);
    return word;
  }

  // The position among `choices` of the next word of the banner.
  int keyword(std::string_view what, std::initializer_list<std::string_view> choices) {
    const std::string_view word = next_word();
    const auto* const found = std::find(choices.begin(), choices.end(), lower_case(word));
    if (found != choices.end()) return static_cast<int>(found - choices.begin());
    const std::string expected = fmt::format("{}", fmt::join(choices, ", "));
    if (word.empty()) lines_.fail("the banner lacks its {} ({})", what, expected);
    lines_.fail("unknown {} {} in the banner (known: {})", what, excerpt(word), expected);
  }

  void read_banner() {
    for (std::string word; word != "%%matrixmarket" && word != "%matrixmarket";) {
      if (!lines_.next(line_)) lines_.fail("there is no %%MatrixMarket banner");
      end_ = line_.data() + line_.size();
      at_ = skip_blanks(line_.data(), end_);
      const bool comment = at_line_end();
      word = lower_case(next_word());
      if (!comment) {
        lines_.fail("there is no %%MatrixMarket banner above this line; for a plain table use " +
                    option("format", "text"));
      }
      if (word.starts_with("%%") && word != "%%matrixmarket" && line_.find("matrix ") != std::string_view::npos) {
        lines_.fail("the banner must start with %%MatrixMarket, not " + excerpt(line_));
      }
    }
    std::string note = "Matrix Market";
    for (std::string_view rest(at_, end_); !trim(rest).empty() && note.size() < 64;) {
      if (const std::string word = lower_case(take_word(rest)); word != "matrix") note += ' ' + one_line(word);
    }
    keyword("object", {"matrix"});
    coordinate_ = keyword("format", {"array", "coordinate"}) == 1;
    const int field = keyword("field", {"pattern", "complex", "real", "double", "integer", "unsigned-integer"});
    parts_ = field == 0 ? 0 : field == 1 ? 2 : 1;
    symmetry_ = static_cast<Symmetry>(keyword("symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"}));
    if (!at_line_end()) lines_.fail("unexpected " + excerpt(next_word()) + " at the end of the banner");
    if (parts_ == 0 && !coordinate_) lines_.fail("only a coordinate file can be a pattern");
    matrix_.is_complex = parts_ == 2;
    matrix_.notes.push_back(note);
  }

  void read_sizes() {
    const char* const expected = coordinate_ ? "rows, columns and the number of entries" : "rows and columns";
    if (!next_line()) lines_.fail("the file ends before the line with {}", expected);
    std::array<Index, 3> sizes{};
    bool sound = true;
    for (int k = 0; k < (coordinate_ ? 3 : 2); ++k) {
      sizes[k] = to_integer(next_word()).value_or(-1);
      sound = sound && sizes[k] >= 0;
    }
    if (!sound || !at_line_end()) lines_.fail("expected {}, but found {}", expected, excerpt(line_));
    const Index m = matrix_.rows = sizes[0];
    const Index n = matrix_.columns = sizes[1];
    require_shape(lines_.place(), m, n);
    if (symmetry_ != Symmetry::general && m != n) {
      lines_.fail("a matrix with a symmetry must be square, but this one is {} x {}", m, n);
    }
    count_ = coordinate_                      ? sizes[2]
             : symmetry_ == Symmetry::general ? m * n
             : symmetry_ == Symmetry::skew    ? n * (n - 1) / 2
                                              : n * (n + 1) / 2;
    // Each number takes a digit and a separator at least.
    if (const auto bytes = source_->size_limit(); bytes && count_ > *bytes / 2 / numbers_per_line()) {
      lines_.fail("the file is truncated: it is too short for the {} entries that this line gives", count_);
    }
  }

  [[nodiscard]] int numbers_per_line() const { return parts_ + (coordinate_ ? 2 : 0); }

  [[noreturn]] void fail_count() const {
    lines_.fail("expected {} on the line, but found {}", detail::count_of(numbers_per_line(), "number"),
                excerpt(line_));
  }

  void begin_entry() {
    if (!next_line()) lines_.fail("the file is truncated: it ends after {} of {} entries", done_, count_);
  }

  // Steps over a number that was read up to `stop`, if that is the end of a word.
  bool accept(const char* stop) {
    if (stop == nullptr || (stop != end_ && !is_blank(*stop))) return false;
    at_ = skip_blanks(stop, end_);
    return true;
  }

  double read_value() {
    const char* const first = at_;
    double value = 0;
    if (!accept(scan_real(at_, end_, '.', value)) || (!std::isfinite(value) && !allow_non_finite_)) {
      at_ = first;
      value = read_unusual_value();
    }
    return value;
  }

  double read_unusual_value() {
    if (at_line_end()) fail_count();
    const std::string_view word = next_word();
    const auto value = parse_real(word);
    if (!value) lines_.fail(excerpt(word) + " is not a number");
    if (!std::isfinite(*value) && !allow_non_finite_) lines_.fail(excerpt(word) + " is not a finite number");
    return *value;
  }

  Index read_index(const char* what, Index limit) {
    const char* stop = at_;
    Index index = 0;
    for (; stop != end_ && is_digit(*stop) && index <= limit; ++stop) index = index * 10 + (*stop - '0');
    if (index >= 1 && index <= limit && accept(stop)) return index - 1;
    // A whole table saved with one format has indices such as 1.000e+00.
    if (at_line_end()) fail_count();
    const std::string_view word = next_word();
    const double value = parse_real(word).value_or(0);
    if (!(value >= 1 && value < 0x1p53 && value <= static_cast<double>(limit) && value == std::floor(value))) {
      lines_.fail("the {} index {} is not a whole number from 1 to {}", what, excerpt(word), limit);
    }
    return static_cast<Index>(value) - 1;
  }

  AnyBatch next_block() {
    const std::span<double> numbers = blocks_.advance();
    for (std::size_t k = 0; k < numbers.size(); ++done_) {
      begin_entry();
      for (int part = 0; part < parts_; ++part) numbers[k++] = read_value();
      if (!at_line_end()) fail_count();
    }
    return blocks_.batch();
  }

  void read_entry() {
    begin_entry();
    const Index row = coordinate_ ? read_index("row", matrix_.rows) : row_;
    const Index column = coordinate_ ? read_index("column", matrix_.columns) : column_;
    if (!coordinate_ && ++row_ == matrix_.rows) row_ = ++column_ + (symmetry_ == Symmetry::skew ? 1 : 0);
    Complex value = parts_ > 0 ? read_value() : 1;
    if (matrix_.is_complex) value.imag(read_value());
    if (!at_line_end()) fail_count();
    add_with_image(row, column, value, "; if it holds the whole matrix, its banner should say general");
  }

  bool coordinate_ = false;
  int parts_ = 1;  // The numbers in a value.
  Index count_ = 0;
  Index row_ = 0;  // Where the next value of a triangular array belongs.
  Index column_ = 0;

  std::string_view line_;
  const char* at_ = nullptr;  // The line's next word.
  const char* end_ = nullptr;
};

}  // namespace

std::unique_ptr<Decoder> open_matrix_market(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<MatrixMarket>(std::move(source), options);
}

}  // namespace tram::io
