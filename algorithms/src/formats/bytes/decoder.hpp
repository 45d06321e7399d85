// A decoder turns the bytes of a Source into batches of a matrix. Each format has one.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "formats/bytes/message.hpp"
#include "formats/bytes/source.hpp"
#include "tram/algorithms/io_reader.hpp"

namespace tram::io {

/// A batch of the file's own element type, or nothing at the end.
using AnyBatch = std::variant<std::monostate, Batch<double>, Batch<Complex>>;

constexpr Index batch_bytes = 1 << 20;

/// What a file says about its matrix.
struct Description {
  Index rows = 0;
  Index columns = 0;
  bool is_complex = false;
  bool has_entries = false;
  std::vector<std::string> column_names;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  std::vector<Index> dropped_rows;
  std::optional<RawArray> raw;  ///< If the file has nothing but the elements, after a header.
};

/// Throws Error, whose message starts with `place`, unless a matrix can have this shape.
void require_shape(const std::string& place, Index rows, Index columns);

/// Throws Error unless this process has the memory to hold so many bytes of the file at once.
void require_memory_for(const std::string& file, double bytes);

/// Which of a file's matrices, by their names, the user means. `others` names the variables that are no matrices, with
/// what they are.
std::size_t choose_variable(const std::string& file, const std::vector<std::string>& names, const std::string& wanted,
                            const std::vector<std::pair<std::string, std::string>>& others = {});

bool all_finite(std::span<const double> numbers);

template <class Stored>
double stored_number(const char* at, bool swapped) {
  std::array<char, sizeof(Stored)> bytes{};
  std::memcpy(bytes.data(), at, bytes.size());
  if (swapped) std::ranges::reverse(bytes);
  return static_cast<double>(std::bit_cast<Stored>(bytes));
}

/// Cuts a matrix that is stored line after line, by rows or by columns, into blocks.
class Blocks {
 public:
  Blocks() = default;
  /// With `whole_lines`, a block is never part of a line, however long that is.
  Blocks(const Description& matrix, bool by_rows, bool whole_lines);

  /// Moves on to the next block, and returns the space for its numbers (two for a complex element); none at the end.
  std::span<double> advance();
  [[nodiscard]] AnyBatch batch() const;
  /// Moves on, and fills the block with element(row, column), which is called in the order of the lines.
  template <class Element>
  AnyBatch fill(Element element) {
    double* to = advance().data();
    for (Index line = lines_.begin; line < lines_.end; ++line) {
      for (Index k = along_.begin; k < along_.end; ++k) {
        const Complex value = by_rows_ ? element(line, k) : element(k, line);
        *to++ = value.real();
        if (parts_ == 2) *to++ = value.imag();
      }
    }
    return batch();
  }
  /// The row and the column, from 0, of one of the block's numbers.
  [[nodiscard]] std::pair<Index, Index> position(Index number) const;

 private:
  Index line_count_ = 0;
  Index line_length_ = 0;
  Index parts_ = 1;
  Index capacity_ = 0;
  bool by_rows_ = false;
  Range lines_;
  Range along_;
  std::vector<Complex> storage_;
};

class Decoder {
 public:
  Decoder(std::unique_ptr<Source> source, const ReadOptions& options)
      : source_(std::move(source)), allow_non_finite_(options.allow_non_finite) {
    matrix_.notes = source_->notes();
  }
  virtual ~Decoder() = default;

  /// Never called again after it has returned nothing or thrown.
  virtual AnyBatch next() = 0;

  [[nodiscard]] const Description& matrix() const { return matrix_; }
  /// For a new decoder, at the start of the file. This one is then fit only to be destroyed.
  std::unique_ptr<Source> release_source() {
    source_->rewind();
    return std::move(source_);
  }
  void add_note(std::string note) { matrix_.notes.push_back(std::move(note)); }
  [[nodiscard]] const std::string& name() const { return source_->name(); }

 protected:
  void warn(std::string_view what) { matrix_.warnings.push_back(fmt::format("{}: {}", one_line(name()), what)); }
  /// Sets the shape, or throws Error if no matrix can have it.
  void set_shape(Index rows, Index columns);
  /// The value, unless it is not finite and that is a fault.
  [[nodiscard]] Complex checked(Index row, Index column, Complex value) const {
    if (!allow_non_finite_ && !(std::isfinite(value.real()) && std::isfinite(value.imag())))
      refuse_entry(row, column, value);
    return value;
  }
  [[noreturn]] void refuse_entry(Index row, Index column, Complex value) const;

  /// Calls step() for each of the file's `count` stored entries, from the one numbered done_, until the batch is full.
  template <class Step>
  AnyBatch next_entries(Index count, Step step) {
    constexpr std::size_t most = batch_bytes / sizeof(Entry<Complex>);
    real_entries_.clear();
    complex_entries_.clear();
    for (; done_ < count && real_entries_.size() + complex_entries_.size() < most; ++done_) step();
    if (!complex_entries_.empty()) return Batch<Complex>{.entries = complex_entries_};
    return real_entries_.empty() ? AnyBatch() : Batch<double>{.entries = real_entries_};
  }
  /// For a step to call.
  void add_entry(Index row, Index column, Complex value) {
    if (matrix_.is_complex) return complex_entries_.push_back({row, column, checked(row, column, value)});
    real_entries_.push_back({row, column, checked(row, column, value).real()});
  }

  std::unique_ptr<Source> source_;
  bool allow_non_finite_;
  Description matrix_;
  Blocks blocks_;  ///< Of a dense matrix.
  Index done_ = 0;

 private:
  std::vector<Entry<double>> real_entries_;
  std::vector<Entry<Complex>> complex_entries_;
};

}  // namespace tram::io
