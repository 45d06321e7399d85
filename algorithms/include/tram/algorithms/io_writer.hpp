// Writes a matrix file strip by strip, so that it appears whole or not at all.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "tram/algorithms/io_options.hpp"
#include "tram/algorithms/matrix.hpp"

namespace tram {

namespace detail {
struct RawAccess;
}

/// The strips that a writer takes: whole rows from the top, or whole columns from the left.
enum class Strips : unsigned char { rows, columns };

/// An output file. Nothing is at the path, and a file already there is untouched, until commit().
/// Open every output before the work starts, so that a bad path costs nothing, and commit them together at its end.
class MatrixWriter {
 public:
  /// Checks that `path` can be written and has a known format. "-" is standard output; ".gz" at the end compresses.
  explicit MatrixWriter(const std::string& path, const WriteOptions& options = {});
  MatrixWriter(MatrixWriter&&) noexcept;
  MatrixWriter& operator=(MatrixWriter&&) noexcept;
  /// Discards what was not committed.
  ~MatrixWriter();

  /// The path, or "standard output", for use in messages.
  [[nodiscard]] const std::string& name() const;

  /// Replaces the header that the options gave. Call it before begin().
  void set_column_names(std::vector<std::string> names);

  /// Starts a matrix of this shape and type, and says which strips to pass to write().
  template <Scalar T>
  Strips begin(Index rows, Index columns);

  /// Appends the next strip: k × columns for Strips::rows and rows × k for Strips::columns, with any k.
  void write(View<const double> strip);
  void write(View<const Complex> strip);

  /// Writes a whole matrix, in place of begin() and write().
  void write_all(View<const double> matrix);
  void write_all(View<const Complex> matrix);

  /// Puts the finished file at its path.
  void commit();
  /// Commits several files. All are completed before the first appears, so a full disk leaves none of them.
  static void commit(std::span<MatrixWriter* const> writers);

 private:
  friend struct detail::RawAccess;
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace tram
