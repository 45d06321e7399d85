// Processes that are ready to run, first in and first out.
//
// It is a ring and not a list through the processes, so that those some way ahead can be fetched into the cache.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace tram::detail {

struct Process;

class RunQueue {
 public:
  /// Makes room for that many processes. Nothing else allocates, or checks for room.
  void reserve(std::size_t processes);

  [[nodiscard]] bool empty() const { return head_ == tail_; }
  [[nodiscard]] std::uint32_t size() const { return tail_ - head_; }
  [[nodiscard]] Process& operator[](std::uint32_t place) const { return *ring_[(head_ + place) & mask_]; }
  [[gnu::always_inline]] void push(Process& process) { ring_[tail_++ & mask_] = &process; }
  [[gnu::always_inline]] Process& pop() { return *ring_[head_++ & mask_]; }

 private:
  std::unique_ptr<Process*[]> ring_;
  std::uint32_t mask_ = 0;
  std::uint32_t head_ = 0;
  std::uint32_t tail_ = 0;
};

}  // namespace tram::detail
