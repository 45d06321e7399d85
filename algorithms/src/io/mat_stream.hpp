// The bytes of a MAT-file before version 7.3, in order from some point on.
#pragma once

#include "io/gzip.hpp"
#include "io/mat.hpp"
#include "tram/netconfig/detail/files.hpp"

namespace tram::io {

/// A part of a file, which may be a zlib stream.
struct MatPart {
  /// All of a file.
  static MatPart open(const std::string& path, const std::string& name);

  std::string name;
  std::shared_ptr<detail::Descriptor> file;
  Range bytes;
  bool swapped = false;
  bool compressed = false;
};

/// Throws Error rather than pass the end of its part.
class MatStream {
 public:
  explicit MatStream(MatPart part);
  MatStream(const MatStream&) = delete;
  MatStream& operator=(const MatStream&) = delete;

  [[nodiscard]] const MatPart& part() const { return part_; }
  /// The bytes read or skipped so far.
  [[nodiscard]] Index position() const { return position_; }
  void skip_to(Index position);
  MatNumbers numbers(Index count, MatType type);
  Index word();
  std::string text(Index bytes);
  /// Reads on to the checksum, if there is one.
  void finish();

 private:
  void require(Index count, Index bytes_each) const;
  std::size_t read_stored(char* to, std::size_t size);
  void read(char* to, Index size);

  MatPart part_;
  Range unread_;
  Index position_ = 0;
  std::unique_ptr<Inflater> inflater_;
};

}  // namespace tram::io
