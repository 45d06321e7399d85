#include "formats/bytes/compression.hpp"

#include <algorithm>
#include <memory>
#include <new>
#include <utility>

#include "formats/bytes/message.hpp"

namespace tram::io {
namespace {

constexpr int gzip_window = 16 + MAX_WBITS;
constexpr std::size_t gzip_buffer_bytes = 1 << 16;

std::shared_ptr<z_stream> start_inflating() {
  std::shared_ptr<z_stream> stream(new z_stream{}, [](z_stream* done) {
    inflateEnd(done);
    delete done;
  });
  if (inflateInit2(stream.get(), 16 + gzip_window) != Z_OK) throw std::bad_alloc();
  return stream;
}

}  // namespace

Supply unpack_gzip(const std::string& name, Supply packed) {
  return [name, packed = std::move(packed), state = start_inflating(),
          input = std::make_shared<std::string>(gzip_buffer_bytes, '\0'),
          between_members = false](char* to, std::size_t size) mutable -> std::size_t {
    z_stream& stream = *state;
    const auto room = static_cast<uInt>(std::min<std::size_t>(size, 1 << 30));
    stream.next_out = reinterpret_cast<Bytef*>(to);
    stream.avail_out = room;
    while (stream.avail_out == room) {
      if (stream.avail_in == 0) {
        stream.avail_in = packed(input->data(), input->size());
        stream.next_in = reinterpret_cast<Bytef*>(input->data());
        if (stream.avail_in == 0 && between_members) return 0;
        if (stream.avail_in == 0) fail(name, "the gzip data is truncated");
      }
      if (between_members && *stream.next_in == 0) {  // Padding to a block size, which gzip accepts too.
        ++stream.next_in;
        --stream.avail_in;
        continue;
      }
      const int status = inflate(&stream, Z_NO_FLUSH);
      between_members = status == Z_STREAM_END;
      if (between_members) {
        inflateReset(&stream);
      } else if (status != Z_OK) {
        fail(name, std::string("the gzip data is damaged: ") + (stream.msg != nullptr ? stream.msg : zError(status)));
      }
    }
    return room - stream.avail_out;
  };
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
