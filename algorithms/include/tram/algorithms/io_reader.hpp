// Reads a matrix file in batches of bounded size. docs/formats.md states the formats, the guesses and the limits.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tram/algorithms/io_options.hpp"
#include "tram/algorithms/matrix.hpp"

namespace tram {

namespace detail {
struct RawAccess;
}

/// A value to be added to the element (row, column).
template <Scalar T>
struct Entry {
  Index row = 0;
  Index column = 0;
  T value{};
};

/// About a megabyte of a matrix, borrowed from the reader until its next call. It holds a block or entries, never both.
template <Scalar T>
struct Batch {
  Range rows;                         ///< The rows of the matrix that the block covers.
  Range columns;                      ///< The columns that it covers.
  View<const T> block;                ///< The elements there, or their transpose.
  bool transposed = false;            ///< The file goes row by row: block(j, i) is element (i, j) of the part.
  std::span<const Entry<T>> entries;  ///< To be summed, in this order, into a matrix of zeros.

  /// Puts the batch into its place in the whole matrix.
  void store(View<T> matrix) const;
};

/// An open matrix file. Every fault is an Error of kind input that names the file and
/// the line or entry. Values that are not finite are faults, unless the options allow them.
class MatrixReader {
 public:
  /// Opens `path`, or standard input for "-", and learns the shape.
  explicit MatrixReader(const std::string& path, const ReadOptions& options = {});
  MatrixReader(MatrixReader&&) noexcept;
  MatrixReader& operator=(MatrixReader&&) noexcept;
  ~MatrixReader();

  /// The shape. Both sizes are at least 1, and 16 * rows * columns fits an Index.
  [[nodiscard]] Index rows() const;
  [[nodiscard]] Index columns() const;
  /// Whether the file holds complex numbers.
  [[nodiscard]] bool is_complex() const;
  /// True if every batch holds entries. Otherwise every batch holds a block, and the blocks cover each element once.
  [[nodiscard]] bool has_entries() const;
  /// The path, or "standard input", for use in messages.
  [[nodiscard]] const std::string& name() const;
  /// The names in a table's header, one for each column read; empty if there is neither header nor target.
  [[nodiscard]] const std::vector<std::string>& column_names() const;
  /// Short phrases that say how the file is read and what is skipped.
  [[nodiscard]] const std::vector<std::string>& notes() const;
  /// What was skipped or guessed, and could bear on the values. Show these to the user.
  [[nodiscard]] const std::vector<std::string>& warnings() const;
  /// The table's rows, counted from 0 below its header, that ReadOptions::drop_missing leaves out.
  [[nodiscard]] const std::vector<Index>& dropped_rows() const;
  /// Whether nothing has been read yet. read_all and read_matrix throw Error otherwise.
  [[nodiscard]] bool at_start() const;

  /// The next batch, or nothing once the whole file has been read and found sound.
  /// A real file may be read as Complex; a complex one cannot be read as double.
  template <Scalar T>
  std::optional<Batch<T>> next();

  /// Reads the whole matrix into this process's memory, in place of calls to next().
  template <Scalar T>
  Matrix<T> read_all();

 private:
  friend struct detail::RawAccess;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace tram
