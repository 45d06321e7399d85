// What the reader of each format provides.
#pragma once

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "io/source.hpp"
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
  std::vector<Index> dropped_rows;
  std::optional<RawArray> raw;  ///< If the file has nothing but the elements, after a header.
};

/// Why no matrix can have this shape, or an empty string.
std::string shape_fault(Index rows, Index columns);

bool all_finite(std::span<const double> numbers);

/// Cuts a matrix that is stored line after line, by rows or by columns, into blocks.
class Blocks {
 public:
  Blocks() = default;
  /// With `whole_lines`, a block is never part of a line, however long that is.
  Blocks(const Description& matrix, bool by_rows, bool whole_lines);

  /// Moves on to the next block, and returns the space for its numbers (two for a complex element); none at the end.
  std::span<double> advance();
  [[nodiscard]] AnyBatch batch() const;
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
  explicit Decoder(std::unique_ptr<Source> source) : source_(std::move(source)) { matrix_.notes = source_->notes(); }
  virtual ~Decoder() = default;

  /// Never called again after it has returned nothing or thrown.
  virtual AnyBatch next() = 0;

  [[nodiscard]] const Description& matrix() const { return matrix_; }
  [[nodiscard]] const std::string& name() const { return source_->name(); }

 protected:
  std::unique_ptr<Source> source_;
  Description matrix_;
};

std::unique_ptr<Decoder> open_matrix_market(std::unique_ptr<Source> source, const ReadOptions& options);
std::unique_ptr<Decoder> open_npy(std::unique_ptr<Source> source, const ReadOptions& options);
std::unique_ptr<Decoder> open_table(std::unique_ptr<Source> source, const ReadOptions& options);

}  // namespace tram::io
