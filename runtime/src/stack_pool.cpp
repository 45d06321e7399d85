#include "stack_pool.hpp"

#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <fstream>
#include <new>

#include "address_sanitizer.hpp"

namespace tram::detail {
namespace {

constexpr int madv_populate_write = 23;
constexpr int madv_guard_install = 102;

std::size_t page_bytes() {
  static const auto bytes = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return bytes;
}

/// Slabs start small, since a simulation has a thousand pools with a process or two in each.
std::size_t stacks_in_slab(std::size_t slab) { return std::size_t{1} << std::min<std::size_t>(slab, 7); }

std::size_t stride(std::size_t bytes) { return bytes + StackPool::guard_bytes(bytes); }

std::atomic<long>& split_guards_left() {
  static std::atomic<long> left = [] {
    long mappings = 65530;
    std::ifstream("/proc/sys/vm/max_map_count") >> mappings;
    return mappings / 4;
  }();
  return left;
}

std::atomic<bool>& has_cheap_guards() {
  static std::atomic<bool> available = std::getenv("TRAM_MPROTECT_GUARDS") == nullptr;
  return available;
}

bool install_cheap_guard(std::byte* guard, std::size_t bytes) {
  if (has_cheap_guards() && madvise(guard, bytes, madv_guard_install) == 0) return true;
  has_cheap_guards() = false;
  return false;
}

/// Guards all of a slab's stacks and commits their top pages, which saves each a system call and a fault.
/// False if they are not all guarded.
bool prepare_at_once(std::byte* slab, std::size_t stacks, std::size_t bytes) {
  constexpr std::size_t least_stacks = 16;
  if (stacks < least_stacks || !has_cheap_guards()) return false;
  std::vector<iovec> ranges(stacks);
  const auto self = static_cast<int>(syscall(SYS_pidfd_open, getpid(), 0));
  if (self < 0) return false;
  const auto advise = [&](std::size_t offset, std::size_t length, int advice) {
    for (std::size_t i = 0; i < stacks; ++i) ranges[i] = {slab + i * stride(bytes) + offset, length};
    return syscall(SYS_process_madvise, self, ranges.data(), stacks, advice, 0) == static_cast<long>(stacks * length);
  };
  const bool guarded = advise(0, StackPool::guard_bytes(bytes), madv_guard_install);
  if (guarded) advise(stride(bytes) - page_bytes(), page_bytes(), madv_populate_write);
  close(self);
  return guarded;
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

Process& StackPool::take(std::size_t bytes) {
  SizeClass& stacks = classes_[bytes];
  if (stacks.free.empty()) return carve(stacks, bytes);
  Process& process = *stacks.free.back();
  stacks.free.pop_back();
  return process = {.stack = process.stack, .stack_bytes = bytes};
}

void StackPool::give_back(Process& process) noexcept {
  classes_.find(process.stack_bytes)->second.free.push_back(&process);  // carve() reserved the room
}

void StackPool::trim() {
  for (auto& [bytes, stacks] : classes_) {
    if (stacks.slabs.size() > 24 && stacks.free.size() == stacks.carved) unmap(stacks, bytes);
  }
}

Process& StackPool::carve(SizeClass& stacks, std::size_t bytes) {
  if (stacks.free.capacity() <= stacks.carved) stacks.free.reserve(2 * stacks.carved + 1);
  if (stacks.uncarved == 0) {
    const std::size_t count = stacks_in_slab(stacks.slabs.size());
    auto records = std::make_unique<Process[]>(count);
    const std::size_t slab_bytes = count * stride(bytes);
    void* slab = mmap(nullptr, slab_bytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (slab == MAP_FAILED) throw std::bad_alloc();
    madvise(slab, slab_bytes, MADV_NOHUGEPAGE);
    stacks.slabs.push_back({static_cast<std::byte*>(slab), std::move(records)});
    stacks.uncarved = count;
    stacks.guarded = prepare_at_once(stacks.slabs.back().stacks, count, bytes);
  }
  ++stacks.carved;
  const std::size_t place = stacks_in_slab(stacks.slabs.size() - 1) - stacks.uncarved--;
  std::byte* guard = stacks.slabs.back().stacks + place * stride(bytes);
  if (!stacks.guarded && !install_cheap_guard(guard, guard_bytes(bytes)) && split_guards_left() > 0 &&
      mprotect(guard, guard_bytes(bytes), PROT_NONE) == 0) {
    --split_guards_left();
    ++stacks.split_guards;
  }
  return stacks.slabs.back().records[place] = {.stack = guard + guard_bytes(bytes), .stack_bytes = bytes};
}

void StackPool::unmap(SizeClass& stacks, std::size_t bytes) {
  for (std::size_t i = 0; i < stacks.slabs.size(); ++i) {
    const std::size_t slab_bytes = stacks_in_slab(i) * stride(bytes);
    unpoison(stacks.slabs[i].stacks, slab_bytes);
    munmap(stacks.slabs[i].stacks, slab_bytes);
  }
  if (stacks.split_guards > 0) split_guards_left() += stacks.split_guards;
  stacks = {};
}

}  // namespace tram::detail
