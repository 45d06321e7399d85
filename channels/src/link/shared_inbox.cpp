// The memory is a memfd, so it cannot be left behind or run into the size of /dev/shm. Senders reach it through a
// symbolic link into /proc, which only the same user can follow.
#include "shared_inbox.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <tuple>

namespace tram::detail {

namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t ring_bytes = 4 * wire::batch_limit;
constexpr std::size_t block_bytes = wire::chunk_limit;
constexpr int most_rings = 64;
constexpr int most_blocks = 256;

/// In a ring, each frame follows one of these.
struct Entry {
  std::uint32_t frame_size;
  std::uint32_t chunk_size;
  std::uint64_t block;
};

/// Positions count all bytes that have ever passed.
struct Ring {
  void store(std::uint64_t position, const void* from, std::size_t size) {
    const std::size_t start = position % ring_bytes;
    const std::size_t first = std::min(size, ring_bytes - start);
    std::memcpy(&bytes[start], from, first);
    std::memcpy(bytes.data(), static_cast<const std::byte*>(from) + first, size - first);
  }
  void load(std::uint64_t position, void* to, std::size_t size) const {
    const std::size_t start = position % ring_bytes;
    const std::size_t first = std::min(size, ring_bytes - start);
    std::memcpy(to, &bytes[start], first);
    std::memcpy(static_cast<std::byte*>(to) + first, bytes.data(), size - first);
  }

  alignas(cache_line) std::atomic<std::uint64_t> written;
  alignas(cache_line) std::atomic<std::uint64_t> read;
  alignas(cache_line) std::array<std::byte, ring_bytes> bytes;
};

/// The start of the memory, whose pages begin as zeros and cost nothing until touched. The blocks follow.
struct Front {
  std::size_t path_hash;  ///< In another PID namespace, the link could lead to some other file.
  std::atomic<std::size_t> rings_taken;
  alignas(cache_line) std::atomic<bool> armed;
  alignas(cache_line) std::array<std::atomic<bool>, most_blocks> busy;
};

/// Going beyond `ulimit -f` would be fatal, even for a file in memory.
bool may_grow_to(std::size_t size) {
  rlimit limit{};
  return getrlimit(RLIMIT_FSIZE, &limit) == 0 && size <= limit.rlim_cur;
}

Descriptor open_existing(const std::string& path) {
  return {::open(path.c_str(), O_RDWR | O_NONBLOCK | O_NOCTTY | O_CLOEXEC), "open"};
}

}  // namespace

struct InboxMemory {
  /// Every node maps all its neighbours' pools, so they are smaller where there are many.
  explicit InboxMemory(int nodes)
      : ring_count(std::min(nodes - 1, most_rings)),
        block_count(std::clamp(4 * most_blocks / nodes, 16, most_blocks)),
        size(sizeof(Front) + ring_count * sizeof(Ring) + block_count * block_bytes) {}
  InboxMemory(const InboxMemory&) = delete;
  InboxMemory& operator=(const InboxMemory&) = delete;
  ~InboxMemory() {
    if (front != nullptr) munmap(front, size);
  }

  void map(const Descriptor& file) {
    void* address = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
    if (address == MAP_FAILED) throw_system_error("mmap");
    madvise(address, size, MADV_DONTDUMP);
    front = static_cast<Front*>(address);
  }
  [[nodiscard]] Ring* rings() const { return reinterpret_cast<Ring*>(front + 1); }
  [[nodiscard]] std::span<Ring> rings_in_use() const {
    return {rings(), std::min(front->rings_taken.load(), ring_count)};
  }
  [[nodiscard]] std::byte* block(std::size_t number) const {
    return reinterpret_cast<std::byte*>(rings() + ring_count) + number * block_bytes;
  }
  /// The lowest free block, which keeps the touched pages few and warm; block_count if there is none.
  [[nodiscard]] std::size_t take_block() const {
    std::size_t number = 0;
    while (number < block_count && (front->busy[number] || front->busy[number].exchange(true))) ++number;
    return number;
  }

  std::size_t ring_count;
  std::size_t block_count;
  std::size_t size;
  Front* front = nullptr;
};

std::unique_ptr<SharedInbox> SharedInbox::create(const std::string& path, int nodes) try {
  auto inbox = std::make_unique<SharedInbox>();
  inbox->memory_ = std::make_shared<InboxMemory>(nodes);
  inbox->file_ = {memfd_create("tram-inbox", MFD_CLOEXEC), "memfd_create"};
  if (!may_grow_to(inbox->memory_->size)) return nullptr;
  if (ftruncate(inbox->file_.get(), static_cast<off_t>(inbox->memory_->size)) != 0) return nullptr;
  inbox->memory_->map(inbox->file_);
  inbox->memory_->front->path_hash = std::hash<std::string>()(path);
  inbox->arm(true);

  if (mkfifo((path + ".bell").c_str(), S_IRUSR | S_IWUSR) != 0) return nullptr;
  inbox->bell_ = open_existing(path + ".bell");
  const std::string target = fmt::format("/proc/{}/fd/{}", getpid(), inbox->file_.get());
  if (symlink(target.c_str(), (path + ".memory").c_str()) != 0) return nullptr;
  return inbox;
} catch (const Error&) {
  return nullptr;
}

void SharedInbox::answer() {
  std::array<char, 64> strokes{};
  while (read(bell_.get(), strokes.data(), strokes.size()) == std::ssize(strokes)) {
  }
  if (wanted_) memory_->front->armed = true;
}

void SharedInbox::arm(bool wanted) {
  wanted_ = wanted;
  memory_->front->armed = wanted;
}

bool SharedInbox::has_frames() const {
  const std::span rings = memory_->rings_in_use();
  return std::any_of(rings.begin(), rings.end(), [](const Ring& ring) { return ring.written != ring.read; });
}

bool SharedInbox::collect(const wire::Decoder& decoder, wire::FrameSink& sink) {
  bool any = false;
  for (Ring& ring : memory_->rings_in_use()) {
    const std::uint64_t end = ring.written;
    for (std::uint64_t position = ring.read; position < end; any = true) {
      Entry entry{};
      ring.load(position, &entry, sizeof entry);
      if (entry.frame_size < sizeof(wire::Prefix) || entry.frame_size > ring_bytes || entry.chunk_size > block_bytes ||
          entry.block >= memory_->block_count) {
        throw wire::Violation(-1, "damaged the shared memory");
      }
      frame_.resize(entry.frame_size);
      ring.load(position + sizeof entry, frame_.data(), frame_.size());
      if (decoder.is_early(frame_)) break;
      position += sizeof entry + frame_.size();
      ring.read.store(position, std::memory_order_release);

      Segment chunk;
      if (entry.chunk_size > 0) {
        const auto give_back = [memory = memory_, block = entry.block](auto) { memory->front->busy[block] = false; };
        const std::byte* data = memory_->block(entry.block);
        chunk = {data, entry.chunk_size, {data, give_back}};
      }
      sink.put(frame_, std::move(chunk));
    }
  }
  return any;
}

std::unique_ptr<InboxWriter> InboxWriter::open(const std::string& path, int nodes) try {
  auto slot = std::make_unique<InboxWriter>();
  slot->memory_ = std::make_shared<InboxMemory>(nodes);
  InboxMemory& memory = *slot->memory_;
  slot->bell_ = open_existing(path + ".bell");
  const Descriptor file = open_existing(path + ".memory");
  struct stat facts {};
  if (fstat(file.get(), &facts) != 0 || static_cast<std::size_t>(facts.st_size) != memory.size) return nullptr;
  memory.map(file);
  if (memory.front->path_hash != std::hash<std::string>()(path)) return nullptr;
  slot->ring_ = memory.front->rings_taken++;
  return slot->ring_ < memory.ring_count ? std::move(slot) : nullptr;
} catch (const Error&) {
  return nullptr;
}

bool InboxWriter::put(std::span<const std::byte> frame, const Segment& chunk) {
  Ring& ring = memory_->rings()[ring_];
  const std::uint64_t start = ring.written.load(std::memory_order_relaxed);
  const std::uint64_t end = start + sizeof(Entry) + frame.size();
  if (end - known_read_ > ring_bytes) known_read_ = ring.read;
  if (end - known_read_ > ring_bytes) return false;

  Entry entry{static_cast<std::uint32_t>(frame.size()), static_cast<std::uint32_t>(chunk.size), 0};
  if (chunk.size > 0) {
    entry.block = memory_->take_block();
    if (entry.block == memory_->block_count) return false;
    std::memcpy(memory_->block(entry.block), chunk.data, chunk.size);
  }
  ring.store(start, &entry, sizeof entry);
  ring.store(start + sizeof entry, frame.data(), frame.size());
  ring.written = end;

  // The write fails only if the pipe is full, and then the bell is ringing already.
  std::atomic<bool>& armed = memory_->front->armed;
  if (armed && armed.exchange(false)) std::ignore = write(bell_.get(), "", 1);
  return true;
}

}  // namespace tram::detail
