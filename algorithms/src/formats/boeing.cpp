// Reads assembled matrices in Duff, Grimes and Lewis's Harwell–Boeing and Rutherford–Boeing formats. A header gives the
// Fortran formats of the three lists that follow: where each column starts, the rows, and the values. The first two are
// held, and the values stream.
#include <fmt/format.h>

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/formats.hpp"
#include "formats/symmetry.hpp"
#include "formats/text/number.hpp"

namespace tram::io {
namespace {

/// The integers that a line consists of, or none.
std::vector<Index> integers_in(std::string_view line) {
  std::vector<Index> integers;
  for (std::string_view word; !(word = take_word(line)).empty();) {
    const auto integer = to_integer(word);
    if (!integer) return {};
    integers.push_back(*integer);
  }
  return integers;
}

/// The second line of a file of right-hand sides, orderings or the like.
bool is_supplement(std::string_view line) {
  constexpr std::string_view kinds = "ord rhs sln est evl svl evc svc sbv sbm sbp ipt icv lvl geo avl ";
  return line.size() > 30 && kinds.find(lower_case(line.substr(0, 3)) + ' ') != std::string_view::npos &&
         !integers_in(line.substr(17)).empty();
}

/// Such as (16I5) or (1P,5D16.8).
struct FortranFormat {
  Index scale = 0;
  Index count = 1;
  Index width = 0;
  Index decimals = 0;

  static std::optional<FortranFormat> parse(std::string_view given) {
    std::string text = lower_case(given);
    std::erase_if(text, [](char c) { return contains(" ,()", c); });
    std::string_view rest = text;
    const auto number = [&](Index otherwise) {
      const std::string_view digits = rest.substr(0, rest.find_first_not_of("-0123456789"));
      rest.remove_prefix(digits.size());
      return digits.empty() ? otherwise : to_integer(digits).value_or(-1000);
    };
    const auto take = [&](std::string_view letters) {
      const bool found = !rest.empty() && contains(letters, rest[0]);
      if (found) rest.remove_prefix(1);
      return found;
    };
    FortranFormat format;
    format.count = number(1);
    if (take("p")) format.scale = std::exchange(format.count, number(1));
    if (!take("iedfg")) return std::nullopt;
    take("sn");
    format.width = number(0);
    if (take(".")) format.decimals = number(0);
    if (take("e")) number(0);
    const auto within = [](Index x, Index least) { return x >= least && x < 1000; };
    if (!rest.empty() || !within(format.count, 1) || !within(format.width, 1) || !within(format.decimals, 0) ||
        !within(format.scale, -99))
      return std::nullopt;
    return format;
  }

  /// Blanks in a field mean nothing. Without a point, it has `decimals` of them; and without an exponent, it is scaled.
  [[nodiscard]] std::optional<double> read(std::string_view field, bool integer) const {
    field = trim(field);
    const std::size_t mark = field.find_first_of("eEdDqQ+-", 1);
    std::string digits(field.substr(0, mark));
    std::string power(field.substr(std::min(mark, field.size())));
    std::erase(digits, ' ');
    std::erase_if(power, [](char c) { return contains(" eEdDqQ+", c); });
    const auto exponent = mark == std::string_view::npos ? -scale : to_integer(power);
    if (std::ranges::none_of(digits, is_digit)) return integer ? std::nullopt : parse_real(field);
    if (integer) return all_digits(field) ? parse_real(field) : std::nullopt;
    if (!exponent || *exponent < -99999 || *exponent > 99999) return std::nullopt;
    return parse_real(fmt::format("{}e{}", digits, *exponent - (contains(digits, '.') ? 0 : decimals)));
  }
};

class Boeing final : public TriangleDecoder {
 public:
  Boeing(std::unique_ptr<Source> source, const ReadOptions& options) : TriangleDecoder(std::move(source), options) {
    next_line();
    const std::string_view second = next_line();
    if (is_supplement(second)) {
      lines_.fail(
          "this is a Rutherford-Boeing file of supplementary data, such as right-hand sides, and not a matrix; save "
          "them as Matrix Market");
    }
    const std::vector<Index> line_counts = integers_in(second);
    if (line_counts.size() < 3)
      lines_.fail("expected a Harwell-Boeing file's counts of lines, but found " + excerpt(second));
    read_type();
    read_formats();
    has_more_ = line_counts.size() > 4 && line_counts[4] > 0;
    if (has_more_) {
      next_line();
      add_note("skipped its right-hand sides");
    }
    matrix_.has_entries = true;
  }

  AnyBatch next() override {
    if (starts_.empty()) read_structure();
    const AnyBatch batch = next_entries(count_, [&] {
      while (starts_[column_ + 1] <= done_) ++column_;
      Complex value = type_[0] == 'p' ? 1 : next_number();
      if (matrix_.is_complex) value.imag(next_number());
      add_with_image(rows_[done_], column_, value);
    });
    for (std::string_view line; done_ == count_ && !has_more_ && lines_.next(line);) {
      if (!trim(line).empty() && trim(line) != "\x1A")
        lines_.fail("more follows the matrix: " + excerpt(line) + "; put each in a file of its own");
    }
    return batch;
  }

 private:
  std::string_view next_line() {
    std::string_view line;
    if (!lines_.next(line)) lines_.fail("the file is truncated");
    return line;
  }

  void read_type() {
    std::string_view line = next_line();
    type_ = lower_case(take_word(line));
    const std::vector<Index> sizes = integers_in(line);
    if (type_.size() != 3 || !contains("rcpiq", type_[0]) || !contains("suhzr", type_[1]) || sizes.size() < 3 ||
        sizes[2] < 0) {
      lines_.fail("expected a Harwell-Boeing type such as RUA, and three sizes");
    }
    if (type_[2] != 'a')
      lines_.fail("this is an elemental Harwell-Boeing matrix; assemble it, and save it as Matrix Market");
    if (type_[0] == 'q')
      lines_.fail("this Rutherford-Boeing file has its values in another; save the whole as Matrix Market");
    set_shape(sizes[0], sizes[1]);
    symmetry_ = type_[1] == 's'   ? Symmetry::symmetric
                : type_[1] == 'z' ? Symmetry::skew
                : type_[1] == 'h' ? Symmetry::hermitian
                                  : Symmetry::general;
    if (symmetry_ != Symmetry::general && sizes[0] != sizes[1]) lines_.fail("a matrix with a symmetry must be square");
    count_ = sizes[2];
    const double indices = static_cast<double>(count_) + static_cast<double>(sizes[1]);
    if (indices > static_cast<double>(source_->size_limit().value_or(INT64_MAX)))
      lines_.fail("the file is truncated: it is too short for the sizes on this line");
    require_memory_for(name(), indices * sizeof(Index));
    matrix_.is_complex = type_[0] == 'c';
    matrix_.notes.push_back("Harwell-Boeing " + type_);
  }

  void read_formats() {
    std::string_view line = next_line();
    for (std::size_t list = 0; list < (type_[0] == 'p' ? 2 : 3); ++list) {
      line = trim(line);
      std::size_t end = 0;
      for (int depth = 0; end < line.size() && (end == 0 || depth > 0); ++end)
        depth += (line[end] == '(') - (line[end] == ')');
      const auto format = FortranFormat::parse(line.substr(0, end));
      if (!format) lines_.fail("expected a Fortran format such as (10I8) or (1P5E16.8), but found " + excerpt(line));
      formats_.push_back(*format);
      line.remove_prefix(end);
    }
  }

  void begin_list(std::size_t list, Index count) {
    list_ = list;
    left_ = count;
    numbers_.clear();
  }

  /// SciPy's fields are narrower than its format says. So a line that has just the right number of words is read by
  /// those.
  void read_line() {
    const FortranFormat& format = formats_[list_];
    const bool integer = list_ < 2;
    const Index count = std::min(format.count, left_);
    const std::string_view line = next_line();
    std::string_view rest = line;
    for (std::optional<double> number;
         std::ssize(numbers_) < count && (number = format.read(take_word(rest), integer));)
      numbers_.push_back(*number);
    if (std::ssize(numbers_) < count || !trim(rest).empty()) numbers_.clear();
    for (Index k = std::ssize(numbers_); k < count; ++k) {
      const std::string_view field = line.substr(std::min<std::size_t>(k * format.width, line.size()), format.width);
      const auto number = format.read(field, integer);
      if (!number)
        lines_.fail("field {}, {}, is not {}", k + 1, excerpt(field), integer ? "a whole number" : "a number");
      numbers_.push_back(*number);
    }
    std::ranges::reverse(numbers_);
    left_ -= count;
  }

  double next_number() {
    if (numbers_.empty()) read_line();
    const double number = numbers_.back();
    numbers_.pop_back();
    return number;
  }

  /// From 0, where the file counts from 1.
  Index next_index(const char* what, Index least, Index most) {
    const double number = next_number();
    if (number < static_cast<double>(least + 1) || number > static_cast<double>(most + 1)) {
      lines_.fail("the {} {} is not from {} to {}", what, number, least + 1, most + 1);
    }
    return static_cast<Index>(number) - 1;
  }

  void read_structure() {
    begin_list(0, matrix_.columns + 1);
    starts_.push_back(next_index("start of a column", 0, 0));
    for (Index j = 1; j <= matrix_.columns; ++j)
      starts_.push_back(next_index("start of a column", j == matrix_.columns ? count_ : starts_.back(), count_));
    begin_list(1, count_);
    for (Index k = 0; k < count_; ++k) rows_.push_back(next_index("row", 0, matrix_.rows - 1));
    begin_list(2, (matrix_.is_complex ? 2 : 1) * count_);
  }

  std::string type_;
  Index count_ = 0;
  bool has_more_ = false;
  std::vector<FortranFormat> formats_;
  std::size_t list_ = 0;
  Index left_ = 0;               // The numbers of the list that are on later lines.
  std::vector<double> numbers_;  // Those of this line, last first.
  std::vector<Index> starts_;
  std::vector<Index> rows_;

  Index column_ = 0;
};

}  // namespace

bool is_boeing(std::string_view start) {
  std::array<std::string_view, 4> lines;
  for (std::string_view& line : lines) {
    line = start.substr(0, start.find_first_of("\r\n"));
    start.remove_prefix(std::min(line.size() + (start.substr(line.size()).starts_with("\r\n") ? 2 : 1), start.size()));
  }
  if (trim(lines[2]).starts_with('(')) return is_supplement(lines[1]);
  return integers_in(lines[1]).size() >= 3 && take_word(lines[2]).size() == 3 && integers_in(lines[2]).size() >= 3 &&
         trim(lines[3]).starts_with('(');
}

std::unique_ptr<Decoder> open_boeing(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<Boeing>(std::move(source), options);
}

}  // namespace tram::io
