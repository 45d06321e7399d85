// What io/ needs of a reader or a writer, so that the workers can use its file for themselves.
#pragma once

#include "formats/bytes/input_file.hpp"

#include "tram/algorithms/io_reader.hpp"
#include "tram/algorithms/io_writer.hpp"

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
