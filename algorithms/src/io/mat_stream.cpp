#include "io/mat_stream.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "io/decoder.hpp"
#include "io/message.hpp"

namespace tram::io {
namespace {

constexpr Index inflated_piece_bytes = 1 << 16;

}  // namespace

MatPart MatPart::open(const std::string& path, const std::string& name) {
  const auto file = std::make_shared<detail::Descriptor>(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file->is_open()) detail::fail_system(name, "cannot open");
  return {name, file, {0, ::lseek(file->get(), 0, SEEK_END)}};
}

MatStream::MatStream(MatPart part) : part_(std::move(part)), unread_(part_.bytes) {
  if (!part_.compressed) return;
  inflater_ =
      std::make_unique<Inflater>(part_.name, [this](char* to, std::size_t size) { return read_stored(to, size); });
}

void MatStream::require(Index count, Index bytes_each) const {
  const Index most = part_.bytes.size() * (part_.compressed ? best_deflate_ratio : 1);
  if (count > (most - position_) / bytes_each) fail(part_.name, "the file is truncated");
}

std::size_t MatStream::read_stored(char* to, std::size_t size) {
  const Index got = ::pread(part_.file->get(), to, std::min<std::size_t>(size, unread_.size()), unread_.begin);
  if (got < 0) detail::fail_system(part_.name, "cannot read");
  unread_.begin += got;
  return got;
}

void MatStream::read(char* to, Index size) {
  for (Index done = 0; done < size;) {
    const std::size_t got =
        inflater_ ? inflater_->read_some(to + done, size - done) : read_stored(to + done, size - done);
    if (got == 0) fail(part_.name, "the file is truncated");
    done += static_cast<Index>(got);
  }
  position_ += size;
}

void MatStream::skip_to(Index position) {
  if (position < position_) fail_damaged_mat(part_.name, "an element is longer than the one that holds it");
  require(position - position_, 1);
  while (inflater_ && position_ < position) text(std::min(position - position_, inflated_piece_bytes));
  unread_.begin += position - position_;
  position_ = position;
}

MatNumbers MatStream::numbers(Index count, MatType type) {
  require(count, type.bytes);
  const auto bytes = std::make_shared<const std::string>(text(count * type.bytes));
  return {{bytes, bytes->data()}, count, type, part_.swapped};
}

Index MatStream::word() { return static_cast<Index>(stored_number<std::uint32_t>(text(4).data(), part_.swapped)); }

std::string MatStream::text(Index bytes) {
  require(bytes, 1);
  require_memory_for(part_.name, static_cast<double>(bytes));
  std::string result(bytes, '\0');
  read(result.data(), bytes);
  return result;
}

void MatStream::finish() {
  std::vector<char> unused(inflated_piece_bytes);
  while (inflater_ && inflater_->read_some(unused.data(), unused.size()) > 0) continue;
}

}  // namespace tram::io
