// A file that holds a matrix just as memory does, which the workers can read or write for themselves.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "tram/algorithms/io_reader.hpp"
#include "tram/algorithms/io_writer.hpp"

namespace tram::io {

/// The inode, the size, and the times of the last changes to the nanosecond. A file server gives all its clients the
/// same, and a copy or a namesake has others.
using FileIdentity = std::array<std::int64_t, 6>;
/// Empty unless it is a regular file.
std::optional<FileIdentity> identity_of(int descriptor);

struct RawArray {
  std::string path;
  FileIdentity identity{};
  std::int64_t offset = 0;  ///< Of the first element.
  bool by_rows = false;
  bool allow_non_finite = false;
};

}  // namespace tram::io

namespace tram::detail {

struct RawAccess {
  /// For a reader at its start.
  static std::optional<io::RawArray> find(const MatrixReader& reader);
  static void mark_read(MatrixReader& reader);
  /// For any reader. Throws Error if its file is a pipe that was not kept, or has changed its shape.
  static void start_again(MatrixReader& reader);
  /// For a writer that has just begun. It makes room for so many bytes.
  static std::optional<io::RawArray> offer(MatrixWriter& writer, std::int64_t bytes, bool to_other_hosts);
  static void mark_written(MatrixWriter& writer);
};

}  // namespace tram::detail
