// A worker's processes, and the order in which the ready ones run.
//
// That is first in, first out, until very many are ready: a *crowd*, such as the cells of a large array. Their stacks
// and channels overflow the cache and the TLB, and in the order of their waking each would be fetched twice a step: to
// be woken, and to run. So a process that wakes into a crowd is only marked, in a bitmap of all processes in the order
// of their making. A *sweep* goes round that bitmap and moves the marked ones to the queue, a few at a time. Neighbours
// in an array then run close in time, and memory is read in order.
//
//     wake ──→ the queue is short ──→ Fifo ──→ run
//       └────→ there is a crowd ──→ Roster's marks ──sweep──↑
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "tram/runtime/detail/function_ref.hpp"

namespace tram::detail {

struct Process;

/// A ring, so that those some way ahead can be fetched into the cache. Only `reserve` allocates.
class Fifo {
 public:
  void reserve(std::size_t processes);
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::uint32_t size() const { return size_; }
  [[nodiscard]] Process& operator[](std::uint32_t place) const { return *ring_[(head_ + place) & mask_]; }
  [[gnu::always_inline]] void push(Process& process) { ring_[(head_ + size_++) & mask_] = &process; }
  void push_front(Process& process) {
    ++size_;
    ring_[--head_ & mask_] = &process;
  }
  [[gnu::always_inline]] Process& pop() {
    --size_;
    return *ring_[head_++ & mask_];
  }

 private:
  std::unique_ptr<Process*[]> ring_;
  std::uint32_t mask_ = 0;
  std::uint32_t head_ = 0;
  std::uint32_t size_ = 0;
};

/// All the processes, by age, with a mark on those that wait for the sweep.
class Roster {
 public:
  /// Makes room for one more, which may renumber the others.
  void reserve();
  void add(Process& process);
  void remove(const Process& process);
  [[nodiscard]] std::size_t living() const { return living_; }
  [[nodiscard]] const std::vector<Process*>& by_number() const { return processes_; }
  /// The youngest first.
  void for_each(FunctionRef<void(Process&)> visit) const;

  [[nodiscard]] std::uint32_t marked() const { return marked_; }
  [[gnu::always_inline]] void mark(std::uint32_t number) {
    marks_[number / 64] |= std::uint64_t{1} << number % 64;
    ++marked_;
  }
  /// Unmarks the next few processes of the sweep, and queues them.
  void sweep(Fifo& queue);

 private:
  void next_word();

  std::uint32_t marked_ = 0;
  std::uint32_t word_ = 0;   ///< The word of marks that the sweep is in.
  std::uint64_t ahead_ = 0;  ///< The bits of it that are still to come.
  std::uint32_t left_in_window_ = 0;
  std::vector<std::uint64_t> marks_;
  std::vector<Process*> processes_;  ///< By number; null where one has ended.
  std::size_t living_ = 0;
};

/// The ready processes of low priority.
class RunQueue {
 public:
  [[nodiscard]] bool empty() const { return (reinterpret_cast<std::uintptr_t>(first_) | behind()) == 0; }
  [[nodiscard]] std::uint32_t size() const { return (first_ ? 1 : 0) + behind(); }
  [[gnu::always_inline]] void push(Process& process) {
    if (empty()) {
      first_ = &process;
    } else {
      rest_.push(process);
    }
  }
  /// For a process that may be part of a crowd.
  [[gnu::always_inline]] void push_in_any_order(Process& process, const std::uint32_t& number) {
    if (empty()) {
      first_ = &process;
    } else if (behind() < crowd_) {
      rest_.push(process);
    } else {
      roster_.mark(number);
    }
  }
  /// Null if it is empty.
  [[gnu::always_inline]] Process* pop() {
    if (first_) [[likely]] {
      if (long_chains_) [[unlikely]]
        follow_chain();
      return std::exchange(first_, nullptr);
    }
    if (rest_.size() > far_ahead || roster_.marked() > 0) return &pop_from_many();
    return rest_.empty() ? nullptr : &rest_.pop();
  }
  /// The next to be popped, if there is no crowd.
  [[nodiscard]] Process& peek() const { return first_ ? *first_ : rest_[0]; }

  /// Makes room for one more process in the roster and the queue.
  void reserve();
  /// Whether there may be sweeps from now on.
  void allow_sweeps(bool allowed);
  Roster& roster() { return roster_; }
  [[nodiscard]] const Roster& roster() const { return roster_; }

 private:
  /// A stack is fetched when its process is this far from the front, which gives the fetch time to arrive.
  static constexpr std::uint32_t far_ahead = 8;
  [[nodiscard]] std::uint32_t behind() const { return rest_.size() + roster_.marked(); }
  Process& pop_from_many();
  void follow_chain();

  Process* first_ = nullptr;          ///< One that found the queue empty, as most do in a small network.
  std::uint32_t crowd_ = UINT32_MAX;  ///< How many ready processes make one.
  bool long_chains_ = false;          ///< Whether there are more stacks than the TLB knows.
  Fifo rest_;
  Roster roster_;
  std::uint32_t pops_ = 0;
  std::uint32_t chain_at_ = 0;  ///< The last process at which follow_chain looked.
};

}  // namespace tram::detail
