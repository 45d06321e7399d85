// The bytes of a MAT-file before version 7.3, in order from some point on.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include "formats/bytes/compression.hpp"
#include "formats/bytes/decoder.hpp"
#include "formats/mat/mat.hpp"
#include "tram/netconfig/detail/files.hpp"

namespace tram::io {

/// A part of a file, which may be a zlib stream.
struct MatPart {
  /// All of a file.
  static MatPart open(const std::string& path, const std::string& name) {
    const auto file = std::make_shared<detail::Descriptor>(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file->is_open()) detail::fail_system(name, "cannot open");
    return {name, file, {0, ::lseek(file->get(), 0, SEEK_END)}};
  }

  std::string name;
  std::shared_ptr<detail::Descriptor> file;
  Range bytes;
  bool swapped = false;
  bool compressed = false;
};

/// Throws Error rather than pass the end of its part.
class MatStream {
 public:
  explicit MatStream(MatPart part) : part_(std::move(part)), unread_(part_.bytes) {
    supply_ = [this](char* to, std::size_t size) { return read_stored(to, size); };
    if (part_.compressed) supply_ = unpack_gzip(part_.name, supply_);
  }
  MatStream(const MatStream&) = delete;
  MatStream& operator=(const MatStream&) = delete;

  [[nodiscard]] const MatPart& part() const { return part_; }
  /// The bytes read or skipped so far.
  [[nodiscard]] Index position() const { return position_; }

  void skip_to(Index position) {
    constexpr Index inflated_piece_bytes = 1 << 16;
    if (position < position_) fail_damaged_mat(part_.name, "an element is longer than the one that holds it");
    require(position - position_, 1);
    while (part_.compressed && position_ < position) text(std::min(position - position_, inflated_piece_bytes));
    unread_.begin += position - position_;
    position_ = position;
  }

  MatNumbers numbers(Index count, MatType type) {
    require(count, type.bytes);
    const auto bytes = std::make_shared<const std::string>(text(count * type.bytes));
    return {{bytes, bytes->data()}, count, type, part_.swapped};
  }

  Index word() { return static_cast<Index>(stored_number<std::uint32_t>(text(4).data(), part_.swapped)); }

  std::string text(Index bytes) {
    require(bytes, 1);
    require_memory_for(part_.name, static_cast<double>(bytes));
    std::string result(bytes, '\0');
    for (std::size_t done = 0; done < result.size();) {
      const std::size_t got = supply_(&result[done], result.size() - done);
      if (got == 0) fail(part_.name, "the file is truncated");
      done += got;
    }
    position_ += bytes;
    return result;
  }

  /// Reads on to the checksum, if there is one.
  void finish() {
    if (part_.compressed) drain(supply_);
  }

 private:
  void require(Index count, Index bytes_each) const {
    const Index most = part_.bytes.size() * (part_.compressed ? best_deflate_ratio : 1);
    if (count > (most - position_) / bytes_each) fail(part_.name, "the file is truncated");
  }

  std::size_t read_stored(char* to, std::size_t size) {
    const Index got = ::pread(part_.file->get(), to, std::min<std::size_t>(size, unread_.size()), unread_.begin);
    if (got < 0) detail::fail_system(part_.name, "cannot read");
    unread_.begin += got;
    return got;
  }

  MatPart part_;
  Range unread_;
  Index position_ = 0;
  Supply supply_;
};

}  // namespace tram::io
