#include <zstd.h>

#include <memory>

#include "formats/bytes/compression.hpp"
#include "formats/bytes/loaded_library.hpp"

namespace tram::io {
namespace {

struct Libzstd {
  LoadedLibrary library;
  TRAM_LOADED(ZSTD_createDCtx);
  TRAM_LOADED(ZSTD_freeDCtx);
  TRAM_LOADED(ZSTD_DCtx_setParameter);
  TRAM_LOADED(ZSTD_decompressStream);
  TRAM_LOADED(ZSTD_isError);
  TRAM_LOADED(ZSTD_getErrorName);
};

}  // namespace

Supply unpack_zstd(const std::string& name, Supply packed) {
  constexpr int largest_window_log = sizeof(std::size_t) == 4 ? 30 : 31;
  static const Libzstd lib{{TRAM_LIBZSTD, "libzstd", name}};
  const std::shared_ptr<ZSTD_DCtx> context(lib.ZSTD_createDCtx(), lib.ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  lib.ZSTD_DCtx_setParameter(context.get(), ZSTD_d_windowLogMax, largest_window_log);
  return [name, context, packed = std::move(packed), storage = std::make_shared<std::string>(1 << 16, '\0'),
          input = ZSTD_inBuffer{}, between_frames = false](char* to, std::size_t size) mutable {
    ZSTD_outBuffer output{to, size, 0};
    while (output.pos == 0) {
      if (input.pos == input.size) input = {storage->data(), packed(storage->data(), storage->size()), 0};
      const bool ended = input.size == 0;
      if (ended && between_frames) break;
      const std::size_t status = lib.ZSTD_decompressStream(context.get(), &output, &input);
      if (lib.ZSTD_isError(status) != 0)
        fail(name, "the zstd data is damaged, or cannot be unpacked here: {}", lib.ZSTD_getErrorName(status));
      between_frames = status == 0;
      if (ended && output.pos == 0 && !between_frames) fail(name, "the zstd data is truncated");
    }
    return output.pos;
  };
}

}  // namespace tram::io
