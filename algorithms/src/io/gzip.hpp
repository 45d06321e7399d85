// Streams through zlib, in both directions.
#pragma once

#include <zlib.h>

#include <string>
#include <string_view>
#include <vector>

#include "io/unpacker.hpp"

namespace tram::io {

/// No stream unpacks to more than this many times its size.
constexpr std::int64_t best_deflate_ratio = 1032;

class Inflater {
 public:
  /// It takes gzip, or a bare zlib stream.
  Inflater(std::string name, Supply supply);
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater();

  /// Gives at least one byte, or none once every member has ended with the right checksum.
  std::size_t read_some(char* to, std::size_t size);

 private:
  std::string name_;
  Supply supply_;
  std::vector<char> input_;
  z_stream stream_{};
  bool between_members_ = false;
};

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
