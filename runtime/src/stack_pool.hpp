// Stacks for processes, each with the record that goes with it. They are carved from large mappings and committed only
// where touched.
//
// A guard lies below each stack. Linux 6.13 and later guard any number of them. On older kernels each guard splits
// the mapping, and the number of mappings is limited, so only the first vm.max_map_count / 4 stacks get one.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <vector>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {

class StackPool {
 public:
  StackPool() = default;
  StackPool(const StackPool&) = delete;
  StackPool& operator=(const StackPool&) = delete;
  ~StackPool();

  /// The usable size of a stack that is asked to have `bytes`.
  static std::size_t round_up(std::size_t bytes);
  static std::size_t guard_bytes(std::size_t stack_bytes);

  /// A new record, with a stack of `bytes`, which must be rounded. Throws std::bad_alloc.
  Process& take(std::size_t bytes);
  /// Both stay untouched until the next take or trim, so the process may finish running.
  void give_back(Process& process) noexcept;
  /// Unmaps the stacks of each size of which there are many and none is in use.
  void trim();

 private:
  struct Slab {
    std::byte* stacks = nullptr;
    std::unique_ptr<Process[]> records;
  };
  struct SizeClass {
    std::vector<Slab> slabs;
    std::vector<Process*> free;
    std::size_t carved = 0;
    std::size_t uncarved = 0;  ///< In the last slab.
    bool guarded = false;      ///< Whether the last slab got all its guards at once.
    long split_guards = 0;
  };
  static Process& carve(SizeClass& stacks, std::size_t bytes);
  static void unmap(SizeClass& stacks, std::size_t bytes);

  std::map<std::size_t, SizeClass> classes_;
};

}  // namespace tram::detail
