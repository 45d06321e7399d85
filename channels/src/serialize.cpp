#include "tram/channels/serialize.hpp"

#include <algorithm>

#include "tram/runtime/error.hpp"

namespace tram {
namespace {

/// Below this, a copy is cheaper than a frame of its own.
constexpr std::size_t least_lent_bytes = 16 << 10;

detail::PlacementContext& require_context(detail::PlacementContext* context) {
  if (context) return *context;
  throw Error(ErrorKind::input,
              "a channel's end travels only in a message or as an argument, and resident data only as an argument");
}

}  // namespace

void Writer::append(const void* data, std::size_t size) {
  const auto* bytes = static_cast<const std::byte*>(data);
  constexpr std::size_t first_bytes = 128;  // Enough for most values, which then take one allocation.
  if (open_.capacity() == 0) open_.reserve(std::max(size, first_bytes));
  open_.insert(open_.end(), bytes, bytes + size);
}

void Writer::lend(const void* data, std::size_t size) {
  if (!lending_ || size < least_lent_bytes) return append(data, size);
  seal();
  sealed_.push_back({static_cast<const std::byte*>(data), size, owner_});
}

void Writer::seal() {
  if (open_.empty()) return;
  const auto bytes = std::make_shared<const std::vector<std::byte>>(std::exchange(open_, {}));
  sealed_.push_back({bytes->data(), bytes->size(), bytes});
}

void Reader::read_bytes(void* data, std::size_t size) {
  expect(size, 1);
  remaining_ -= size;
  for (auto* to = static_cast<std::byte*>(data); size > 0;) {
    while (offset_ == segment_->size) {
      ++segment_;
      offset_ = 0;
    }
    const std::size_t part = std::min(size, segment_->size - offset_);
    std::memcpy(to, segment_->data + offset_, part);
    to += part;
    offset_ += part;
    size -= part;
  }
}

void Reader::expect(std::uint64_t count, std::size_t item_bytes) const {
  if (item_bytes > 0 && count > remaining_ / item_bytes) detail::throw_malformed("a value is longer than its message");
}

namespace detail {

void throw_malformed(const char* what) { throw Error(ErrorKind::process, std::string("malformed message: ") + what); }

Writer Wire::writer(std::shared_ptr<const void> owner, PlacementContext* context) {
  Writer writer;
  writer.lending_ = owner != nullptr;
  writer.owner_ = std::move(owner);
  writer.context_ = context;
  return writer;
}

Packet Wire::finish(Writer& writer) {
  writer.seal();
  return std::move(writer.sealed_);
}

Reader Wire::reader(const Packet& packet, PlacementContext* context) {
  Reader reader;
  reader.segment_ = packet.data();
  for (const Segment& segment : packet) reader.remaining_ += segment.size;
  reader.context_ = context;
  return reader;
}

Reader Wire::split_off(Reader& reader, std::size_t size) {
  reader.expect(size, 1);
  reader.remaining_ -= size;
  Reader tail = reader;
  tail.remaining_ = size;
  tail.offset_ += reader.remaining_;
  for (; tail.offset_ > tail.segment_->size; ++tail.segment_) tail.offset_ -= tail.segment_->size;
  return tail;
}

std::span<const std::byte> Wire::take_run(Reader& reader, std::size_t count, std::size_t size, std::size_t alignment) {
  while (reader.offset_ == reader.segment_->size) {
    ++reader.segment_;
    reader.offset_ = 0;
  }
  const std::byte* const first = reader.segment_->data + reader.offset_;
  if (reinterpret_cast<std::uintptr_t>(first) % alignment != 0) return {};
  const std::size_t bytes = std::min(count, (reader.segment_->size - reader.offset_) / size) * size;
  reader.offset_ += bytes;
  reader.remaining_ -= bytes;
  return {first, bytes};
}

Segment Wire::adopt(Reader& reader, std::size_t size) {
  if (size == 0 || size > reader.remaining_) return {};
  while (reader.offset_ == reader.segment_->size) {
    ++reader.segment_;
    reader.offset_ = 0;
  }
  if (!reader.segment_->adoptable || reader.offset_ != 0 || reader.segment_->size != size) return {};
  reader.offset_ = size;
  reader.remaining_ -= size;
  return *reader.segment_;
}

PlacementContext& Wire::context(const Writer& writer) { return require_context(writer.context_); }

PlacementContext& Wire::context(const Reader& reader) { return require_context(reader.context_); }

}  // namespace detail
}  // namespace tram
