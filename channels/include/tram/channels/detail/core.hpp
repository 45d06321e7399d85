// The part of a channel that is inlined into processes: sends and receives among those of one worker.
// Everything else is in src/, where protocol.hpp describes it.
//
// Invariants, at a channel's home:
// - A sender waits only while the buffer is full, and a receiver only while it is empty. So a value goes straight to a
//   waiting receiver, and a receiver that makes room fills it from a waiting sender.
// - Values enter the buffer in the order of `messages`, which therefore says where its two ends are.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "tram/channels/detail/value_ops.hpp"
#include "tram/runtime/detail/scheduler.hpp"

namespace tram {
enum class Status : unsigned char;
}

namespace tram::detail {

using Side = Blocker::Kind;
constexpr Side sending = Blocker::sending;
constexpr Side receiving = Blocker::receiving;
constexpr Side other(Side side) { return side == sending ? receiving : sending; }

/// The `outcome` of a waiter that stands for a request, which the inline path must leave alone.
constexpr int by_protocol = -1;

struct WaitQueue;

/// A send or receive in a channel's queue.
struct Waiter {
  WaitQueue* queue;  ///< Null while it is in none.
  Waiter* next;
  Waiter* previous;  ///< That of the first is the last.
  Process* process;
  void* value;  ///< A sender's T, or a receiver's std::optional<T>, which is empty.
  int outcome;  ///< What its process is woken with.

  static Waiter of(Process* process, void* value) { return {nullptr, nullptr, nullptr, process, value, 0}; }
  void unlink();
};

static_assert(sizeof(Waiter) % 16 == 0);

/// A list that takes one word of the channel. It mostly holds one waiter at most.
struct WaitQueue {
  [[nodiscard]] bool empty() const { return first == nullptr; }
  [[gnu::always_inline]] void push(Waiter& waiter) {
    waiter.queue = this;
    waiter.next = nullptr;
    if (!first) [[likely]] {
      first = waiter.previous = &waiter;
      return;
    }
    waiter.previous = std::exchange(first->previous, &waiter);
    waiter.previous->next = &waiter;
  }
  /// Takes out the first, which the caller has at hand.
  [[gnu::always_inline]] void pop(Waiter& waiter) {
    first = waiter.next;
    if (first) [[unlikely]]
      first->previous = waiter.previous;
    waiter.queue = nullptr;
  }
  Waiter* first = nullptr;
};

inline void Waiter::unlink() {
  if (!queue) return;
  if (queue->first == this) return queue->pop(*this);
  previous->next = next;
  (next ? next : queue->first)->previous = previous;
  queue = nullptr;
}

/// How a channel's sends and receives go. The last two need it to be open, at home on this worker, and not traced.
enum class Path : unsigned char { protocol, buffer, rendezvous };

class ChannelState;

/// All that the inline path touches. With a buffer for one value of up to 16 bytes, that is one cache line.
struct alignas(64) Core {
  static constexpr std::size_t header_bytes = 48;

  WaitQueue waiting[2];
  ChannelState* state = nullptr;  ///< The rest of the channel.
  std::uint64_t messages = 0;
  std::uint32_t count = 0;  ///< The values in the buffer.
  std::uint32_t room = 0;   ///< How many it can hold as it is.
  std::uint32_t mask = 0;   ///< One less than the number of slots in `ring`.
  Path path = Path::protocol;
  bool grows = false;                     ///< Whether `room` is less than the channel's capacity.
  alignas(16) std::byte* ring = nullptr;  ///< If `mask` is 0, the only value starts here instead.

  /// Where the value of that number is kept.
  [[gnu::always_inline]] void* slot(std::uint64_t number, std::size_t size) {
    if (mask == 0) [[likely]]
      return reinterpret_cast<std::byte*>(this) + header_bytes;
    return ring + (number & mask) * size;
  }
};
static_assert(sizeof(Core) == 64 && offsetof(Core, ring) == Core::header_bytes);

/// Adds a value's serialized size to the channel's traffic.
void measure(Core& core, const void* value);

/// Moves a value to the back of the buffer, which must have room. `ops` is a ValueOps or a TypedOps.
template <class Ops>
[[gnu::always_inline]] inline void push_value(Core& core, const Ops& ops, void* value) {
  if (ops.measured) measure(core, value);
  ops.construct(value, core.slot(core.messages, ops.size));
  ++core.messages;
  ++core.count;
}

/// Moves the value at the front of the buffer into an optional.
template <class Ops>
[[gnu::always_inline]] inline void pop_value(Core& core, const Ops& ops, void* optional) {
  void* const front = core.slot(core.messages - core.count, ops.size);
  ops.deliver(front, optional);
  ops.destroy(front);
  --core.count;
}

enum class Attempt : unsigned char { done, must_wait, needs_protocol };

/// Sends or receives on a channel whose path is inline, if that needs no wait.
template <Side side, class Ops>
[[gnu::always_inline]] inline Attempt attempt(Scheduler& scheduler, Core& core, const Ops& ops, void* value) {
  WaitQueue& partners = core.waiting[other(side)];
  while (Waiter* const partner = partners.first) {
    Process& process = *partner->process;
    void* const theirs = partner->value;
    const int outcome = partner->outcome;
    if (process.outcome != waiting) [[unlikely]] {
      if (outcome == by_protocol) return Attempt::needs_protocol;
      partners.pop(*partner);  // A guard of an ALT that has already chosen.
      continue;
    }
    if (side == receiving && core.count > 0) {
      pop_value(core, ops, value);
      push_value(core, ops, theirs);
    } else {
      if (ops.measured) measure(core, side == sending ? value : theirs);
      ops.deliver(side == sending ? value : theirs, side == sending ? theirs : value);
      ++core.messages;
    }
    partners.pop(*partner);
    scheduler.wake(process, outcome);
    return Attempt::done;
  }
  if constexpr (side == sending) {
    if (core.count == core.room) return core.grows ? Attempt::needs_protocol : Attempt::must_wait;
    push_value(core, ops, value);
  } else {
    if (core.count == 0) return Attempt::must_wait;
    pop_value(core, ops, value);
  }
  return Attempt::done;
}

/// One end of a channel, whatever its type. One whose bytes are all zero is dormant; see lane_ends.hpp.
class End : public Blocker {
 public:
  explicit End(Side side) : Blocker{side} {}
  End(End&& other) noexcept : Blocker{other.revived().kind} { take(other); }
  End& operator=(End&& other) noexcept {
    if (this != &other) {
      close();
      take(other.revived());
    }
    return *this;
  }
  ~End() {
    if (core_) drop();
  }
  /// False if this end was closed, moved from, or never given a channel. It says nothing of the other end.
  explicit operator bool() const { return core_ != nullptr || !active_; }

 protected:
  void close() noexcept {
    if (revived().core_) drop();
  }
  void share_into(End& other) const;
  Status transfer_for(void* value, Timeout timeout);
  [[noreturn]] void throw_closed() const;

 private:
  friend struct EndAccess;
  void drop() noexcept;
  /// Opens a dormant end's lane again.
  [[gnu::cold]] void revive() const;
  End& revived() {
    if (!active_) [[unlikely]]
      revive();
    return *this;
  }
  void take(End& other) noexcept {
    core_ = std::exchange(other.core_, nullptr);
    moved_from_ = other.moved_from_;
    other.moved_from_ |= core_ != nullptr;
  }
  bool moved_from_ = false;
  bool active_ = true;  ///< False if it is dormant.
  Core* core_ = nullptr;
};

struct EndAccess {
  static Core*& core(End& end) { return end.core_; }
  static Core* core(const End& end) { return end.core_; }
  static void share(const End& end, End& other) { end.share_into(other); }
  static bool is_dormant(const End& end) { return !end.active_; }
  /// Must come before any use of `core` for which null means closed.
  static void revive(const End& end) {
    if (is_dormant(end)) end.revive();
  }
  static bool moved_from(const End& end) { return !end.core_ && end.moved_from_; }
};

/// The general case of a blocking send or receive. False if the channel is closed.
bool transfer(End& end, void* value);
/// Tidies up after a wait that ended without a partner. It throws unless the reason is that the channel has closed.
void leave_queue(Waiter& waiter);

/// Waits for a partner; false if the channel closes first. The waiter is kept in the process's record, so that the
/// partner need not touch its stack. So is a small value, where there are enough stacks to make that worth the copy.
template <class T, Side side>
[[gnu::always_inline]] inline bool wait_inline(Scheduler& scheduler, Core& core, End& end, void* value) {
  using Held = std::conditional_t<side == sending, T, std::optional<T>>;
  constexpr bool small = std::is_trivially_copyable_v<T> && std::is_trivially_move_constructible_v<T> &&
                         sizeof(Waiter) + sizeof(Held) <= sizeof(Process::scratch) && alignof(T) <= 16;
  Process& process = scheduler.current();
  Waiter& self = *new (process.scratch) Waiter;
  self.process = &process;
  self.value = value;
  self.outcome = 0;
  const bool beside = small && scheduler.has_many_processes();
  if (beside) {
    self.value = process.scratch + sizeof(Waiter);
    if constexpr (small && side == sending) TypedOps<T>::construct(value, self.value);
  }
  core.waiting[side].push(self);
  if (scheduler.wait(end) != 0) [[unlikely]] {
    leave_queue(self);
    return false;
  }
  if constexpr (small && side == receiving) {
    if (beside) TypedOps<T>::deliver(std::addressof(**static_cast<Held*>(self.value)), value);
  }
  return true;
}

/// An interrupted process keeps out of buffers, where it might go on for long without a wait.
[[gnu::always_inline]] inline bool is_inline(Path path, const Process& process) {
  return static_cast<unsigned char>(path) > static_cast<unsigned char>(process.interrupt_pending);
}

template <class T, Side side>
[[gnu::always_inline]] inline bool transfer_inline(End& end, void* value) {
  const InRuntime in_runtime;
  Core* const core = EndAccess::core(end);
  Scheduler* const scheduler = this_scheduler;
  if (core && scheduler && is_inline(core->path, scheduler->current())) [[likely]] {
    const Attempt result = attempt<side>(*scheduler, *core, TypedOps<T>{}, value);
    if (result == Attempt::done) return true;
    if (result == Attempt::must_wait && wait_inline<T, side>(*scheduler, *core, end, value)) [[likely]]
      return true;
  }
  return transfer(end, value);
}

template <class T>
[[gnu::always_inline]] inline bool send(End& end, T& value) {
  return transfer_inline<T, sending>(end, std::addressof(value));
}
template <class T>
[[gnu::always_inline]] inline bool receive(End& end, std::optional<T>& value) {
  return transfer_inline<T, receiving>(end, &value);
}

void open_local(const ValueOps& ops, std::size_t capacity, End& out, End& in);

/// Records, for the report of a deadlock, that the driver has taken this end of one of its channels.
void record_taken(const End& end);

/// The registered type of an end's values, or nothing if the end cannot leave its network: it is a barrier's, or its
/// values cannot travel.
using EndType = std::optional<std::uint16_t>;

/// Gives channel ends their meaning in a message, or as arguments of a process.
class PlacementContext {
 public:
  virtual ~PlacementContext() = default;
  virtual void write_end(Writer& /*writer*/, const End& /*end*/, EndType /*type*/) {}
  virtual void read_end(Reader& /*reader*/, End& /*end*/) {}
};

/// What an end counts for in the traffic: about the size of its ticket.
constexpr std::size_t bytes_of_an_end = 40;

/// Notes that the end is in a message. `ops` is null unless its channel's values may hold ends in turn.
void note_moved(const End& end, const ValueOps* ops);

inline void write_end(Writer& writer, const End& end, EndType type, const ValueOps* ops = nullptr) {
  if (!Wire::is_measuring(writer)) return Wire::context(writer).write_end(writer, end, type);
  if (!end) return;
  ++Wire::ends(writer);
  writer.write_bytes(nullptr, bytes_of_an_end);
  note_moved(end, ops);
}

template <class E>
E read_end(Reader& reader) {
  E end;
  Wire::context(reader).read_end(reader, end);
  return end;
}

/// An end of a channel of T goes as far as a T does, and can always be an argument in its own network.
template <class E, class T>
struct EndCodec {
  static constexpr bool flat = false;
  template <class... Outer>
  static constexpr Reach reach_of_parts() {
    return std::max(Reach::placement, find_reach<T, Outer...>());
  }
  static void write(Writer& writer, const E& end) {
    if constexpr (reach_of<T> == Reach::anywhere) {
      write_end(writer, end, type_number<T>, may_hold_ends<T>() ? &network_ops<T> : nullptr);
    } else {
      write_end(writer, end, std::nullopt);
    }
  }
  static E read(Reader& reader) { return read_end<E>(reader); }
};

}  // namespace tram::detail
