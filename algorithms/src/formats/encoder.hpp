// Turns a matrix into the bytes of each format. Text has the fewest digits that read back to the same bits.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/mat/writer.hpp"
#include "tram/algorithms/io_writer.hpp"

namespace tram::io {

class Encoder {
 public:
  /// Takes the bytes, at most about a megabyte at a time.
  using Sink = std::function<void(std::string_view)>;

  Encoder(const std::string& name, FileFormat format, char delimiter, Sink sink);

  [[nodiscard]] FileFormat format() const { return format_; }
  [[nodiscard]] Strips strips() const { return format_ == FileFormat::text ? Strips::rows : Strips::columns; }

  void begin(Index rows, Index columns, bool is_complex, const std::vector<std::string>& column_names);
  template <Scalar T>
  void write(View<const T> strip);
  void flush();

 private:
  void put(std::string_view bytes);
  void put(double number, char after);
  void put_cell(double value, char after);
  void put_cell(Complex value, char after);
  void put_npy_header(Index rows, Index columns, bool is_complex);

  FileFormat format_;
  char delimiter_;
  Sink sink_;
  std::optional<MatWriter> mat_;  // It holds the whole matrix until flush().
  std::vector<char> buffer_;
  std::size_t size_ = 0;
  bool first_cell_ = false;
};

}  // namespace tram::io
