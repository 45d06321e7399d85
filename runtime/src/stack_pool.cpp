#include "stack_pool.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <fstream>
#include <new>

namespace tram::detail {
namespace {

constexpr std::size_t stacks_per_slab = 128;
constexpr int madv_guard_install = 102;

std::size_t page_bytes() {
  static const auto bytes = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return bytes;
}

std::size_t stride(std::size_t bytes) { return bytes + StackPool::guard_bytes(bytes); }

std::atomic<long>& split_guards_left() {
  static std::atomic<long> left = [] {
    long mappings = 65530;
    std::ifstream("/proc/sys/vm/max_map_count") >> mappings;
    return mappings / 4;
  }();
  return left;
}

bool install_cheap_guard(std::byte* guard, std::size_t bytes) {
  static std::atomic<bool> available = std::getenv("TRAM_MPROTECT_GUARDS") == nullptr;
  if (available.load(std::memory_order_relaxed) && madvise(guard, bytes, madv_guard_install) == 0) return true;
  available = false;
  return false;
}

}  // namespace

StackPool::~StackPool() {
  for (auto& [bytes, stacks] : classes_) unmap(stacks, bytes);
}

std::size_t StackPool::round_up(std::size_t bytes) {
  const std::size_t unit = 4 * page_bytes();
  return (std::max<std::size_t>(bytes, 1) + unit - 1) / unit * unit;
}

// The extra page makes the stride an odd number of pages, which spreads the stacks' tops over the TLB's sets.
std::size_t StackPool::guard_bytes(std::size_t stack_bytes) {
  return (stack_bytes >= 256 << 10 ? std::max<std::size_t>(64 << 10, 2 * page_bytes()) : 0) + page_bytes();
}

std::byte* StackPool::take(std::size_t bytes) {
  SizeClass& stacks = classes_[bytes];
  if (stacks.free.empty()) return carve(stacks, bytes);
  std::byte* stack = stacks.free.back();
  stacks.free.pop_back();
  return stack;
}

void StackPool::give_back(std::byte* stack, std::size_t bytes) noexcept {
  classes_.find(bytes)->second.free.push_back(stack);  // carve() reserved the room
}

void StackPool::trim() {
  for (auto& [bytes, stacks] : classes_) {
    if (stacks.slabs.size() > 16 && stacks.free.size() == stacks.carved) unmap(stacks, bytes);
  }
}

std::byte* StackPool::carve(SizeClass& stacks, std::size_t bytes) {
  if (stacks.free.capacity() <= stacks.carved) stacks.free.reserve(2 * stacks.carved + stacks_per_slab);
  if (stacks.carved == stacks.slabs.size() * stacks_per_slab) {
    const std::size_t slab_bytes = stacks_per_slab * stride(bytes);
    void* slab = mmap(nullptr, slab_bytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (slab == MAP_FAILED) throw std::bad_alloc();
    madvise(slab, slab_bytes, MADV_NOHUGEPAGE);
    stacks.slabs.push_back(static_cast<std::byte*>(slab));
  }
  std::byte* guard = stacks.slabs.back() + stacks.carved++ % stacks_per_slab * stride(bytes);
  if (!install_cheap_guard(guard, guard_bytes(bytes)) && split_guards_left() > 0 &&
      mprotect(guard, guard_bytes(bytes), PROT_NONE) == 0) {
    --split_guards_left();
    ++stacks.split_guards;
  }
  return guard + guard_bytes(bytes);
}

void StackPool::unmap(SizeClass& stacks, std::size_t bytes) {
  for (std::byte* slab : stacks.slabs) munmap(slab, stacks_per_slab * stride(bytes));
  if (stacks.split_guards > 0) split_guards_left() += stacks.split_guards;
  stacks = {};
}

}  // namespace tram::detail
