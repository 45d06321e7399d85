// Compression and archives. Each kind turns a supply of packed bytes into a supply of what they hold.
#pragma once

#include <zlib.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tram::io {

/// Gives at least one byte and returns their number; none at the end. Pass on std::ref of one, as a copy reads apart.
using Supply = std::function<std::size_t(char* to, std::size_t size)>;

enum class Packing : unsigned char { none, gzip, bzip2, xz, zstd, tar, zip };

const char* packing_name(Packing packing);
/// That of content which starts so.
Packing packing_of(std::string_view start);

struct ArchiveMember {
  std::string name;
  std::optional<std::int64_t> size;
};
using MemberTest = std::function<bool(const std::string& name)>;

/// No zlib stream unpacks to more than this many times its size.
constexpr std::int64_t best_deflate_ratio = 1032;

/// What gzip, or a bare zlib stream, unpacks to. It ends once every member has ended with the right checksum.
Supply unpack_gzip(const std::string& name, Supply packed);
/// libarchive would refuse a window above 128 MiB, which zstd --long writes.
Supply unpack_zstd(const std::string& name, Supply packed);
/// For all other kinds. A zip archive has its directory at the end, so it is read from the file at `path`.
Supply unpack_archive(const std::string& name, Packing packing, const Supply& packed, const std::string& path,
                      const std::string& wanted);
/// The list ends early at a member that `suffices`.
std::vector<ArchiveMember> list_archive(const std::string& name, Packing packing, const Supply& packed,
                                        const std::string& path, const MemberTest& suffices);

/// Reads to the end, where a checksum may be.
inline void drain(const Supply& supply) {
  std::string unused(std::size_t{1} << 16, '\0');
  while (supply(unused.data(), unused.size()) > 0) continue;
}

class Deflater {
 public:
  Deflater();
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;
  ~Deflater();

  /// The compressed bytes that are ready; after the last piece, all that remain.
  std::string compress(std::string_view piece, bool last);

 private:
  z_stream stream_{};
};

}  // namespace tram::io
