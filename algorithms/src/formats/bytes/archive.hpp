// Streams through libarchive: tar and zip archives, and bzip2 and xz. Gzip stays with zlib, because libarchive
// does not test its checksum.
#pragma once

#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/bytes/compression.hpp"

struct archive;

namespace tram::io {

enum class Packing : unsigned char { none, gzip, bzip2, xz, zstd, tar, zip };

const char* packing_name(Packing packing);
/// That of content which starts so.
Packing packing_of(std::string_view start);

struct ArchiveMember {
  std::string name;
  std::optional<std::int64_t> size;
};

class ArchiveReader {
 public:
  /// A zip archive has its directory at the end, so it is read from the file at `path`, and all else from the supply.
  ArchiveReader(std::string name, Packing packing, Supply supply, const std::string& path);

  /// Moves on to the next regular file, if there is one. What is only compressed has just one.
  std::optional<ArchiveMember> next_member();
  std::size_t read_some(char* to, std::size_t size);

 private:
  [[noreturn]] void fail_in_library() const;

  std::string name_;
  Packing packing_;
  Supply supply_;
  std::vector<char> input_;
  std::exception_ptr fault_;  // The supply's, which must not pass through C.
  std::shared_ptr<archive> archive_;
};

}  // namespace tram::io
