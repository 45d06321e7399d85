#include "io/gzip.hpp"

#include <algorithm>
#include <new>
#include <utility>

#include "io/message.hpp"

namespace tram::io {
namespace {

constexpr int gzip_window = 16 + MAX_WBITS;
constexpr std::size_t gzip_buffer_bytes = 1 << 16;

}  // namespace

Inflater::Inflater(std::string name, Supply supply)
    : name_(std::move(name)), supply_(std::move(supply)), input_(gzip_buffer_bytes) {
  if (inflateInit2(&stream_, 16 + gzip_window) != Z_OK) throw std::bad_alloc();
}

Inflater::~Inflater() { inflateEnd(&stream_); }

std::size_t Inflater::read_some(char* to, std::size_t size) {
  const auto room = static_cast<uInt>(std::min<std::size_t>(size, 1 << 30));
  stream_.next_out = reinterpret_cast<Bytef*>(to);
  stream_.avail_out = room;
  while (stream_.avail_out == room) {
    if (stream_.avail_in == 0) {
      stream_.avail_in = supply_(input_.data(), input_.size());
      stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
      if (stream_.avail_in == 0 && between_members_) return 0;
      if (stream_.avail_in == 0) fail(name_, "the gzip data is truncated");
    }
    if (between_members_ && *stream_.next_in == 0) {  // Padding to a block size, which gzip accepts too.
      ++stream_.next_in;
      --stream_.avail_in;
      continue;
    }
    const int status = inflate(&stream_, Z_NO_FLUSH);
    between_members_ = status == Z_STREAM_END;
    if (between_members_) {
      inflateReset(&stream_);
    } else if (status != Z_OK) {
      fail(name_, std::string("the gzip data is damaged: ") + (stream_.msg != nullptr ? stream_.msg : zError(status)));
    }
  }
  return room - stream_.avail_out;
}

// Digits barely compress further at the higher levels, which take several times as long.
Deflater::Deflater() {
  if (deflateInit2(&stream_, Z_BEST_SPEED, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

Deflater::~Deflater() { deflateEnd(&stream_); }

std::string Deflater::compress(std::string_view piece, bool last) {
  stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(piece.data()));
  stream_.avail_in = piece.size();
  std::string result;
  do {
    result.resize(result.size() + gzip_buffer_bytes);
    stream_.next_out = reinterpret_cast<Bytef*>(result.data() + result.size() - gzip_buffer_bytes);
    stream_.avail_out = gzip_buffer_bytes;
    deflate(&stream_, last ? Z_FINISH : Z_NO_FLUSH);
    result.resize(result.size() - stream_.avail_out);
  } while (stream_.avail_out == 0);
  return result;
}

}  // namespace tram::io
