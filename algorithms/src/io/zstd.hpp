// Streams through libzstd. libarchive would refuse a window above 128 MiB, which zstd --long writes.
#pragma once

#include "io/unpacker.hpp"

namespace tram::io {

/// What the frames from `packed` unpack to.
Supply unpack_zstd(const std::string& name, Supply packed);

}  // namespace tram::io
