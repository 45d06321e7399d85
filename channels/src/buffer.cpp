#include "buffer.hpp"

#include <algorithm>
#include <bit>

namespace tram::detail {
namespace {

constexpr std::size_t most_attached_bytes = 256;
constexpr std::size_t most_slots = std::size_t{1} << 31;

bool is_attached(const ValueOps& ops, std::size_t capacity) {
  return capacity <= most_attached_bytes && std::bit_ceil(capacity) * ops.size <= most_attached_bytes &&
         ops.alignment <= (capacity > 1 ? alignof(Core) : 16);
}

void destroy_values(const ValueOps& ops, Core& core) noexcept {
  for (; core.count > 0; --core.count) ops.destroy(core.slot(core.messages - core.count, ops.size));
}

void free_ring(const ValueOps& ops, const Core& core) noexcept {
  if (core.mask > 0) ::operator delete(core.ring, std::align_val_t(ops.alignment));
}

}  // namespace

std::size_t Buffer::core_bytes(const ValueOps& ops, std::size_t capacity) {
  if (capacity == 0 || !is_attached(ops, capacity)) return sizeof(Core);
  if (capacity == 1) return std::max(Core::header_bytes + ops.size, sizeof(Core));
  return sizeof(Core) + std::bit_ceil(capacity) * ops.size;
}

void Buffer::prepare() {
  if (capacity_ == 0) return;
  core_->grows = !is_attached(*ops_, capacity_);
  if (core_->grows) return;
  core_->room = capacity_;
  core_->mask = std::bit_ceil(capacity_) - 1;
  core_->ring = reinterpret_cast<std::byte*>(core_ + 1);
}

void Buffer::grow() {
  const std::size_t slots = 2 * (std::size_t{core_->mask} + 1);
  if (slots > most_slots) throw std::bad_alloc();
  Core larger{.messages = core_->messages - core_->count, .mask = static_cast<std::uint32_t>(slots - 1)};
  larger.ring = static_cast<std::byte*>(::operator new(slots * ops_->size, std::align_val_t(ops_->alignment)));
  try {
    for (; larger.count < core_->count; ++larger.count, ++larger.messages) {
      ops_->construct(core_->slot(larger.messages, ops_->size), larger.slot(larger.messages, ops_->size));
    }
  } catch (...) {
    destroy_values(*ops_, larger);
    free_ring(*ops_, larger);
    throw;
  }
  Core smaller = *core_;
  core_->ring = larger.ring;
  core_->mask = larger.mask;
  core_->room = std::min(slots, capacity_);
  core_->grows = slots < capacity_;
  destroy_values(*ops_, smaller);
  free_ring(*ops_, smaller);
}

// A value may hold an end of this very channel, so the buffer is empty before the first is destroyed.
void Buffer::destroy_storage() noexcept {
  core_->room = 0;
  for (std::uint32_t left = std::exchange(core_->count, 0); left > 0; --left) {
    ops_->destroy(core_->slot(core_->messages - left, ops_->size));
  }
  if (!is_attached(*ops_, capacity_)) free_ring(*ops_, *core_);
}

}  // namespace tram::detail
