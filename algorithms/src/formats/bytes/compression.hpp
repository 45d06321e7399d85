// Streams through zlib, in both directions, and through libzstd.
#pragma once

#include <zlib.h>

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace tram::io {

/// Gives at least one byte and returns their number; none at the end.
using Supply = std::function<std::size_t(char* to, std::size_t size)>;

/// No zlib stream unpacks to more than this many times its size.
constexpr std::int64_t best_deflate_ratio = 1032;

/// What gzip, or a bare zlib stream, unpacks to. It ends once every member has ended with the right checksum.
Supply unpack_gzip(const std::string& name, Supply packed);
/// libarchive would refuse a window above 128 MiB, which zstd --long writes.
Supply unpack_zstd(const std::string& name, Supply packed);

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
