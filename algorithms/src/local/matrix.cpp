// Storage for matrices. Large blocks are mapped directly, on huge pages. The last few to be freed are kept for reuse:
// a factorization asks for a panel of much the same size at every step, and fresh pages cost more than filling them.
#include "tram/algorithms/matrix.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <cstdlib>
#include <limits>
#include <mutex>
#include <vector>

#include "tram/runtime/error.hpp"

namespace tram::detail {
namespace {

constexpr std::size_t alignment = 64;
constexpr std::size_t page = 4096;
constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::size_t smallest_mapped = std::size_t{128} << 10;
constexpr std::size_t most_spare_bytes = std::size_t{48} << 20;

#ifdef __SANITIZE_ADDRESS__
constexpr bool use_mappings = false;  // The sanitizer guards only the heap.
#else
constexpr bool use_mappings = true;
#endif

std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }
bool is_mapped(std::size_t bytes) { return use_mappings && bytes >= smallest_mapped; }

struct Mapping {
  void* address = nullptr;
  std::size_t bytes = 0;
};

class Spares {
 public:
  Spares() { blocks_.reserve(2 * most_spare_bytes / smallest_mapped); }

  /// The smallest spare block that is large enough, unless much of it would be wasted.
  Mapping take(std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    auto best = blocks_.end();
    for (auto it = blocks_.begin(); it != blocks_.end(); ++it) {
      if (it->bytes >= bytes && it->bytes <= 2 * bytes && (best == blocks_.end() || it->bytes <= best->bytes))
        best = it;
    }
    if (best == blocks_.end()) return {};
    const Mapping block = *best;
    blocks_.erase(best);
    bytes_ -= block.bytes;
    return block;
  }

  void give(Mapping block) {
    if (block.bytes > most_spare_bytes) {
      munmap(block.address, block.bytes);
      return;
    }
    const std::lock_guard lock(mutex_);
    blocks_.push_back(block);
    bytes_ += block.bytes;
    while (bytes_ > most_spare_bytes) {
      munmap(blocks_.front().address, blocks_.front().bytes);
      bytes_ -= blocks_.front().bytes;
      blocks_.erase(blocks_.begin());
    }
  }

 private:
  std::mutex mutex_;
  std::vector<Mapping> blocks_;  // Oldest first.
  std::size_t bytes_ = 0;
};

// Never destroyed, since a static Matrix may be freed after it would be.
Spares& spares() {
  static auto* const instance = new Spares;
  return *instance;
}

Mapping map(std::size_t bytes) {
  const bool huge = bytes >= huge_page;
  bytes = round_up(bytes, huge ? huge_page : page);
  if (const Mapping spare = spares().take(bytes); spare.address) return spare;

  const std::size_t slack = huge ? huge_page : 0;
  // Small pages cost a third as much all at once as by a fault each.
  void* const base = mmap(nullptr, bytes + slack, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | (huge ? 0 : MAP_POPULATE), -1, 0);
  if (base == MAP_FAILED) return {};
  if (!huge) return {base, bytes};
  const auto first = reinterpret_cast<std::uintptr_t>(base);
  const std::size_t lead = round_up(first, huge_page) - first;
  char* const start = static_cast<char*>(base) + lead;
  if (lead > 0) munmap(base, lead);
  munmap(start + bytes, slack - lead);
  madvise(start, bytes, MADV_HUGEPAGE);
  return {start, bytes};
}

}  // namespace

std::size_t count_elements(Index rows, Index columns) {
  if (rows < 0 || columns < 0) throw Error(ErrorKind::input, fmt::format("a matrix cannot be {}x{}", rows, columns));
  if (columns > 0 && rows > std::numeric_limits<Index>::max() / Index{sizeof(Complex)} / columns) {
    throw Error(ErrorCause::out_of_memory, fmt::format("no memory could hold a {}x{} matrix", rows, columns));
  }
  return rows * columns;
}

void throw_copy_shapes(Index rows, Index columns, Index to_rows, Index to_columns) {
  throw Error(ErrorKind::input,
              fmt::format("cannot copy a {}x{} block to a {}x{} one", rows, columns, to_rows, to_columns));
}

Elements allocate_elements(Index rows, Index columns, std::size_t element_bytes) {
  const std::size_t used = count_elements(rows, columns) * element_bytes;
  if (used == 0) return {};
  // Some of OpenBLAS's kernels read a little past the end of their operands.
  const std::size_t bytes = round_up(used + alignment, alignment);
  const Mapping block = is_mapped(bytes) ? map(bytes) : Mapping{std::aligned_alloc(alignment, bytes), bytes};
  if (!block.address) {
    throw Error(ErrorCause::out_of_memory,
                fmt::format("out of memory: a {}x{} block needs {:.3g} GB", rows, columns, used / 1e9));
  }
  return {block.address, FreeElements{block.bytes}};
}

void clear_lazily(void* elements, std::size_t bytes) {
  if (is_mapped(bytes) && bytes >= 8 * huge_page && madvise(elements, round_up(bytes, huge_page), MADV_DONTNEED) == 0)
    return;
  std::fill_n(static_cast<char*>(elements), bytes, 0);
}

void FreeElements::operator()(void* elements) const noexcept {
  if (lender) return;
  if (is_mapped(bytes)) {
    spares().give({elements, bytes});
  } else {
    std::free(elements);
  }
}

}  // namespace tram::detail
