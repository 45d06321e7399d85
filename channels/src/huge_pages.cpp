#include "tram/channels/detail/huge_pages.hpp"

#include <sys/mman.h>

#include <memory>
#include <new>

namespace tram::detail {
namespace {

class HugePages final : public std::pmr::memory_resource {
  static constexpr std::size_t page = std::size_t{2} << 20;
  static bool is_large(std::size_t bytes) { return bytes >= page / 2; }
  static std::size_t round_up(std::size_t bytes) { return (bytes + page - 1) / page * page; }

  void* do_allocate(std::size_t bytes, std::size_t alignment) override {
    if (!is_large(bytes)) return std::pmr::new_delete_resource()->allocate(bytes, alignment);
    bytes = round_up(bytes);
    std::size_t space = bytes + page;
    void* const mapping = mmap(nullptr, space, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) throw std::bad_alloc();
    void* block = mapping;
    std::align(page, bytes, block, space);
    if (block != mapping) munmap(mapping, bytes + page - space);
    munmap(static_cast<std::byte*>(block) + bytes, space - bytes);
    madvise(block, bytes, MADV_HUGEPAGE);
    return block;
  }

  void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
    if (!is_large(bytes)) return std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
    munmap(block, round_up(bytes));
  }

  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
};

}  // namespace

// Never destroyed, since a static end may be dropped after it would be.
std::pmr::memory_resource* huge_pages() {
  static auto* const resource = new HugePages;
  return resource;
}

}  // namespace tram::detail
