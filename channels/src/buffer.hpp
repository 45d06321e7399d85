// The storage of a channel's buffer, for code that does not know the values' type.
//
// A small buffer lies right behind its core, and a single value within it. Any other is on the heap and grows as it
// is used, so a large capacity costs nothing until it is needed.
#pragma once

#include "tram/channels/detail/core.hpp"

namespace tram::detail {

/// A view of the buffer that a core describes.
class Buffer {
 public:
  Buffer(Core& core, const ValueOps& ops, std::size_t capacity) : core_(&core), ops_(&ops), capacity_(capacity) {}

  /// The bytes to allocate for a core with such a buffer.
  static std::size_t core_bytes(const ValueOps& ops, std::size_t capacity);
  /// Sets up the buffer of a new core.
  void prepare();

  /// Whether there is room to send, or a value to receive.
  [[nodiscard]] bool can_serve(Side side) const {
    return side == sending ? core_->count < capacity_ : core_->count > 0;
  }
  void push(void* value) {
    if (core_->count == core_->room) grow();
    push_value(*core_, *ops_, value);
  }
  [[nodiscard]] void* front() const { return core_->slot(core_->messages - core_->count, ops_->size); }
  void pop() {
    ops_->destroy(front());
    --core_->count;
  }
  /// Destroys the values and frees the storage, for good.
  void discard() noexcept {
    if (core_->room > 0) destroy_storage();
  }

 private:
  void destroy_storage() noexcept;
  void grow();

  Core* core_;
  const ValueOps* ops_;
  std::size_t capacity_;
};

}  // namespace tram::detail
