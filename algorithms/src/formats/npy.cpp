// Reads NumPy's .npy format, versions 1 to 3.
#include <fmt/format.h>

#include <array>
#include <bit>
#include <cmath>

#include <limits>

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/formats.hpp"

namespace tram::io {
namespace {

struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = bits >> 10 & 0x1F;
    const int fraction = bits & 0x3FF;
    const double special = fraction == 0 ? HUGE_VAL : std::numeric_limits<double>::quiet_NaN();
    const double size = exponent == 0    ? std::ldexp(fraction, -24)
                        : exponent == 31 ? special
                                         : std::ldexp(fraction + 0x400, exponent - 25);
    return (bits & 0x8000) != 0 ? -size : size;
  }
};

struct Flag {
  std::uint8_t byte;

  explicit operator double() const { return byte != 0 ? 1 : 0; }
};

template <class Stored>
void widen(const char* from, bool swapped, std::span<double> to) {
  for (std::size_t k = 0; k < to.size(); ++k) to[k] = stored_number<Stored>(from + k * sizeof(Stored), swapped);
}

/// One real number of an element.
struct NumberType {
  char kind;
  std::size_t bytes;
  void (*widen)(const char* from, bool swapped, std::span<double> to);
};

template <class Stored>
constexpr NumberType number_type(char kind) {
  return {kind, sizeof(Stored), widen<Stored>};
}

constexpr std::array number_types{
    number_type<double>('f'),       number_type<float>('f'),         number_type<Half>('f'),
    number_type<long double>('f'),  number_type<Flag>('b'),          number_type<std::int8_t>('i'),
    number_type<std::int16_t>('i'), number_type<std::int32_t>('i'),  number_type<std::int64_t>('i'),
    number_type<std::uint8_t>('u'), number_type<std::uint16_t>('u'), number_type<std::uint32_t>('u'),
    number_type<std::uint64_t>('u')};

/// The Python dictionary at the start of the file.
class Header {
 public:
  Header(std::string_view text, const std::string& name) : rest_(text), name_(name) {
    expect("{");
    while (!take("}")) {
      const std::string_view key = quoted();
      expect(":");
      if (key == "descr") {
        if (take("[")) fail(name_, "holds a structured array; save a plain array of numbers");
        type = quoted();
      } else if (key == "fortran_order") {
        fortran_order = take("True");
        if (!*fortran_order) expect("False");
      } else if (key == "shape") {
        shape = sizes();
      } else {
        fail(name_, "the header has the unknown key " + excerpt(key));
      }
      if (!take(",") && !rest_.starts_with('}')) malformed();
    }
    if (type.empty() || !fortran_order || !shape) fail(name_, "the header lacks descr, fortran_order or shape");
  }

  std::string type;
  std::optional<bool> fortran_order;
  std::optional<std::vector<Index>> shape;

 private:
  [[noreturn]] void malformed() const { fail(name_, "the header is malformed at " + excerpt(rest_)); }

  bool take(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) malformed();
  }

  std::string_view quoted() {
    const bool single = take("'");
    if (!single) expect("\"");
    const std::string_view text = rest_.substr(0, rest_.find(single ? '\'' : '"'));
    rest_.remove_prefix(text.size());
    expect(single ? "'" : "\"");
    return text;
  }

  std::vector<Index> sizes() {
    std::vector<Index> result;
    expect("(");
    while (!take(")")) {
      const std::string_view digits = rest_.substr(0, rest_.find_first_not_of("0123456789"));
      const auto size = to_integer(digits);
      if (!size) malformed();
      result.push_back(*size);
      rest_.remove_prefix(digits.size());
      take("L");  // Python 2
      if (!take(",") && !rest_.starts_with(')')) malformed();
    }
    return result;
  }

  std::string_view rest_;
  const std::string& name_;
};

class Npy final : public Decoder {
 public:
  Npy(std::unique_ptr<Source> source, const ReadOptions& options) : Decoder(std::move(source), options) {
    source_->stop_keeping();
    const Header header(read_header(), name());
    choose_type(header.type);
    const std::vector<Index>& shape = *header.shape;
    if (shape.size() > 2) fail(name(), "the array has {} dimensions, but a matrix has two", shape.size());
    set_shape(shape.empty() ? 1 : shape[0], shape.size() < 2 ? 1 : shape[1]);
    if (const auto bytes = source_->size_limit(); bytes && elements_in(*bytes) < matrix_.rows * matrix_.columns) {
      fail_truncated(*bytes);
    }
    // A single row or column reads the same in either order.
    const bool by_rows = matrix_.columns > 1 && (!*header.fortran_order || matrix_.rows == 1);
    blocks_ = Blocks(matrix_, by_rows, false);
    const Index bytes = matrix_.rows * matrix_.columns * (matrix_.is_complex ? 16 : 8);
    if (type_ == number_types.data() && !swapped_ && source_->size_limit() == header_size_ + bytes)
      matrix_.raw = source_->raw();
    if (matrix_.raw) matrix_.raw = {matrix_.raw->path, matrix_.raw->identity, header_size_, by_rows, allow_non_finite_};
    matrix_.notes.push_back(fmt::format("NumPy {} in {} order", header.type, *header.fortran_order ? "Fortran" : "C"));
  }

  AnyBatch next() override {
    const std::span<double> numbers = blocks_.advance();
    if (numbers.empty()) {
      if (char more = 0; source_->read(&more, 1) != 0) {
        fail(name(), "more data follows the {} x {} array", matrix_.rows, matrix_.columns);
      }
    } else if (type_ == number_types.data() && !swapped_) {
      read_data(reinterpret_cast<char*>(numbers.data()), numbers.size_bytes());
    } else {
      stored_.resize(numbers.size() * type_->bytes);
      read_data(stored_.data(), stored_.size());
      type_->widen(stored_.data(), swapped_, numbers);
    }
    if (!allow_non_finite_ && !all_finite(numbers)) {
      const auto bad = std::find_if(numbers.begin(), numbers.end(), [](double x) { return !std::isfinite(x); });
      const auto [row, column] = blocks_.position(bad - numbers.begin());
      refuse_entry(row, column, *bad);
    }
    return blocks_.batch();
  }

 private:
  std::string header_bytes(std::size_t size) {
    std::string bytes(size, '\0');
    if (source_->read(bytes.data(), size) < size) fail(name(), "the file is truncated: it ends inside the header");
    header_size_ += size;
    return bytes;
  }

  std::string read_header() {
    if (!source_->start().starts_with("\x93NUMPY"))
      fail(name(), "is not a .npy file: it does not start with \\x93NUMPY");
    const int version = static_cast<unsigned char>(header_bytes(8)[6]);
    if (version < 1 || version > 3) fail(name(), "has the unknown .npy version {}", version);
    const std::string field = header_bytes(version == 1 ? 2 : 4);
    std::size_t length = 0;
    for (std::size_t k = field.size(); k-- > 0;) length = length << 8 | static_cast<unsigned char>(field[k]);
    if (length > 1 << 20) fail(name(), "the header is longer than the limit of 1 MiB");
    return header_bytes(length);
  }

  void choose_type(std::string_view description) {
    std::string_view code = description;
    swapped_ = code.starts_with(std::endian::native == std::endian::little ? '>' : '<');
    if (contains("<>|=", code.front())) code.remove_prefix(1);
    matrix_.is_complex = code.starts_with('c');
    for (const NumberType& type : number_types) {
      const bool matches = matrix_.is_complex ? type.kind == 'f' && code == fmt::format("c{}", 2 * type.bytes)
                                              : code == fmt::format("{}{}", type.kind, type.bytes);
      if (!matches) continue;
      type_ = &type;
      return;
    }
    fail(name(),
         "the element type " + excerpt(description) + " is not a number type; save the array with astype(float)");
  }

  [[nodiscard]] Index elements_in(Index file_bytes) const {
    return (file_bytes - header_size_) / static_cast<Index>(type_->bytes * (matrix_.is_complex ? 2 : 1));
  }

  [[noreturn]] void fail_truncated(Index file_bytes) const {
    fail(name(), "the file is truncated: it holds at most {} of the {} x {} entries", elements_in(file_bytes),
         matrix_.rows, matrix_.columns);
  }

  void read_data(char* to, std::size_t size) {
    const std::size_t got = source_->read(to, size);
    data_size_ += got;
    if (got < size) fail_truncated(header_size_ + data_size_);
  }

  const NumberType* type_ = nullptr;
  bool swapped_ = false;
  Index header_size_ = 0;
  Index data_size_ = 0;
  std::vector<char> stored_;
};

}  // namespace

std::unique_ptr<Decoder> open_npy(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<Npy>(std::move(source), options);
}

}  // namespace tram::io
