// Turns a matrix into the bytes of each format. Text has the fewest digits that read back to the same bits.
#pragma once

#include <bit>
#include <charconv>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/mat/writer.hpp"
#include "tram/algorithms/io_writer.hpp"

namespace tram::io {

class Encoder {
 public:
  /// Takes the bytes, at most about a megabyte at a time.
  using Sink = std::function<void(std::string_view)>;

  Encoder(const std::string& name, FileFormat format, char delimiter, Sink sink)
      : format_(format), delimiter_(delimiter), sink_(std::move(sink)) {
    if (format == FileFormat::mat) mat_.emplace(name);
  }

  [[nodiscard]] FileFormat format() const { return format_; }
  [[nodiscard]] Strips strips() const { return format_ == FileFormat::text ? Strips::rows : Strips::columns; }

  void begin(Index rows, Index columns, bool is_complex, const std::vector<std::string>& column_names) {
    if (mat_) return mat_->begin(rows, columns, is_complex);
    buffer_.resize(buffer_bytes);
    if (format_ == FileFormat::npy) {
      put_npy_header(rows, columns, is_complex);
    } else if (format_ == FileFormat::matrix_market) {
      put(fmt::format("%%MatrixMarket matrix array {} general\n{} {}\n", is_complex ? "complex" : "real", rows,
                      columns));
    } else {
      for (std::size_t j = 0; j < column_names.size(); ++j) {
        put(header_cell(column_names[j]) + (j + 1 == column_names.size() ? '\n' : delimiter_));
      }
      first_cell_ = true;
    }
  }

  template <Scalar T>
  void write(View<const T> strip) {
    if (mat_) return mat_->write(strip);
    if (strip.empty()) return;
    if (format_ == FileFormat::text) {
      for (Index i = 0; i < strip.rows(); ++i) {
        for (Index j = 0; j < strip.columns(); ++j) put_cell(strip(i, j), j + 1 == strip.columns() ? '\n' : delimiter_);
      }
      return;
    }
    for (Index j = 0; j < strip.columns(); ++j) {
      if (format_ == FileFormat::npy) {
        put({reinterpret_cast<const char*>(&strip(0, j)), strip.rows() * sizeof(T)});
        continue;
      }
      for (Index i = 0; i < strip.rows(); ++i) {
        if constexpr (std::same_as<T, Complex>) put(strip(i, j).real(), ' ');
        put(std::same_as<T, Complex> ? std::imag(strip(i, j)) : std::real(strip(i, j)), '\n');
      }
    }
  }

  void flush() {
    if (mat_) return mat_->finish(sink_);
    sink_({buffer_.data(), std::exchange(size_, 0)});
  }

 private:
  static constexpr std::size_t buffer_bytes = 1 << 20;

  // A spreadsheet runs a cell that starts with = + - or @, quoted or not, and takes an apostrophe to mean text.
  // One that expects another separator would start a cell inside the name, so those places are guarded too.
  static std::string header_cell(std::string_view name) {
    std::string cell = "\"";
    bool at_start = true;
    for (const char c : one_line(name)) {
      if (at_start && contains("=+-@", c)) cell += '\'';
      if (c == '"') cell += '"';
      cell += c;
      at_start = c == ',' || c == ';' || (at_start && (c == ' ' || c == '"'));
    }
    return cell + '"';
  }

  void put_npy_header(Index rows, Index columns, bool is_complex) {
    using namespace std::string_view_literals;
    // Version 1.0, and 118 bytes of dictionary, so that the data starts at a multiple of 64.
    put("\x93NUMPY\x01\x00\x76\x00"sv);
    const std::string dictionary =
        fmt::format("{{'descr': '{}{}', 'fortran_order': True, 'shape': ({}, {}), }}",
                    std::endian::native == std::endian::little ? '<' : '>', is_complex ? "c16" : "f8", rows, columns);
    put(fmt::format("{:117}\n", dictionary));
  }

  void put_cell(double value, char after) {
    // A first row of 0,1,2 could be taken for the header that pandas writes.
    if (std::exchange(first_cell_, false) && value == 0) {
      put(fmt::format("{:.1f}{}", value, after));
    } else {
      put(value, after);
    }
  }

  void put_cell(Complex value, char after) {
    put(value.real(), std::signbit(value.imag()) ? '-' : '+');
    put(std::abs(value.imag()), 'j');
    put({&after, 1});
  }

  void put(double number, char after) {
    constexpr std::size_t longest = 32;
    if (buffer_.size() - size_ <= longest) flush();
    char* const end = std::to_chars(&buffer_[size_], &buffer_[size_ + longest], number).ptr;
    *end = after;
    size_ = end + 1 - buffer_.data();
  }

  void put(std::string_view bytes) {
    while (!bytes.empty()) {
      if (size_ == buffer_.size()) flush();
      const std::size_t copied = bytes.copy(&buffer_[size_], buffer_.size() - size_);
      size_ += copied;
      bytes.remove_prefix(copied);
    }
  }

  FileFormat format_;
  char delimiter_;
  Sink sink_;
  std::optional<MatWriter> mat_;  // It holds the whole matrix until flush().
  std::vector<char> buffer_;
  std::size_t size_ = 0;
  bool first_cell_ = false;
};

}  // namespace tram::io
