// The part of a channel that is inlined into processes: a rendezvous between two of them on one worker.
// Everything else is in src/, where protocol.hpp describes it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "tram/channels/serialize.hpp"
#include "tram/runtime/detail/scheduler.hpp"

namespace tram {
enum class Status : unsigned char;
}

namespace tram::detail {

using Side = Blocker::Kind;
constexpr Side sending = Blocker::sending;
constexpr Side receiving = Blocker::receiving;
constexpr Side other(Side side) { return side == sending ? receiving : sending; }

/// What a channel needs to do with values whose type it does not know.
struct ValueOps {
  std::size_t size;
  bool small;                                    ///< Can be copied as bytes into a message's header.
  bool plain;                                    ///< Can be copied as bytes into a channel's buffer.
  void (*deliver)(void* value, void* optional);  ///< Moves a T into a std::optional<T>.
  std::shared_ptr<void> (*move_to_heap)(void* value);
  void (*encode)(Writer&, const void* value);  ///< Null on local channels, as is decode.
  std::shared_ptr<void> (*decode)(Reader&);
  bool measured;  ///< Whether traffic is counted by encode, because values differ in size.
};

constexpr std::size_t largest_plain_value = 48;

template <class T>
constexpr bool is_plain = std::is_trivially_copyable_v<T> && sizeof(T) <= largest_plain_value && alignof(T) <= 8;
template <class T>
constexpr bool fits_header = is_plain<T> && sizeof(T) <= sizeof(Header::small);

template <class T>
inline constexpr ValueOps local_ops{
    sizeof(T),
    fits_header<T>,
    is_plain<T>,
    [](void* value, void* to) { static_cast<std::optional<T>*>(to)->emplace(std::move(*static_cast<T*>(value))); },
    [](void* value) -> std::shared_ptr<void> { return std::make_shared<T>(std::move(*static_cast<T*>(value))); },
    nullptr,
    nullptr,
    false};

template <class T>
inline constexpr ValueOps network_ops{
    sizeof(T),
    fits_header<T>&& Codec<T>::flat,
    is_plain<T>,
    local_ops<T>.deliver,
    local_ops<T>.move_to_heap,
    [](Writer& writer, const void* value) { Codec<T>::write(writer, *static_cast<const T*>(value)); },
    [](Reader& reader) -> std::shared_ptr<void> { return std::make_shared<T>(Codec<T>::read(reader)); },
    !std::is_trivially_copyable_v<T>};

/// Types are numbered before main starts, in an order that is the same wherever the same binary runs.
std::uint16_t register_type(const ValueOps& ops);
template <class T>
inline const std::uint16_t type_number = register_type(network_ops<T>);

/// The `outcome` of a waiter that stands for a request, which the inline path must leave alone.
constexpr int by_protocol = -1;

/// A send or receive in a channel's queue.
struct Waiter {
  Waiter* next;  ///< Null while it is in no queue.
  Waiter* previous;
  Process* process;
  void* value;  ///< A sender's T, or a receiver's std::optional<T>.
  int outcome;  ///< What its process is woken with.

  void unlink() {
    if (!next) return;
    next->previous = previous;
    previous->next = next;
    next = nullptr;
  }
};

/// A circular list. Only the links of `head` are used.
struct WaitQueue {
  WaitQueue() { head.next = head.previous = &head; }
  WaitQueue(const WaitQueue&) = delete;
  WaitQueue& operator=(const WaitQueue&) = delete;
  ~WaitQueue() = default;

  [[nodiscard]] bool empty() const { return head.next == &head; }
  void push(Waiter& waiter) {
    waiter.next = &head;
    waiter.previous = head.previous;
    head.previous->next = &waiter;
    head.previous = &waiter;
  }
  /// A queue mostly holds one waiter at most. These two then store only to addresses that need no load to find.
  [[gnu::always_inline]] void push_quickly(Waiter& waiter) {
    if (!empty()) [[unlikely]]
      return push(waiter);
    waiter.next = waiter.previous = &head;
    head.next = head.previous = &waiter;
  }
  [[gnu::always_inline]] void pop(Waiter& first) {
    if (first.next != &head) [[unlikely]]
      return first.unlink();
    head.next = head.previous = &head;
    first.next = nullptr;
  }
  Waiter head{};
};

struct Core {
  bool direct = false;  ///< Open, unbuffered and at home on this worker, so that the inline path applies.
  std::uint64_t messages = 0;
  WaitQueue waiting[2];
  const ValueOps* ops = nullptr;
};

/// Adds a value's serialized size to the channel's traffic.
void measure(Core& core, const void* value);

/// One end of a channel, whatever its type.
class End : public Blocker {
 public:
  explicit End(Side side) : Blocker{side} {}
  End(End&& other) noexcept : Blocker{other.kind} { take(other); }
  End& operator=(End&& other) noexcept {
    if (this != &other) {
      close();
      take(other);
    }
    return *this;
  }
  ~End() { close(); }
  /// False if this end was closed, moved from, or never given a channel. It says nothing of the other end.
  explicit operator bool() const { return core_ != nullptr; }

 protected:
  void close() noexcept {
    if (core_) drop();
  }
  void share_into(End& other) const;
  Status transfer_for(void* value, Timeout timeout);
  [[noreturn]] void throw_closed() const;

 private:
  friend struct EndAccess;
  void drop() noexcept;
  void take(End& other) noexcept {
    core_ = std::exchange(other.core_, nullptr);
    moved_from_ = other.moved_from_;
    other.moved_from_ |= core_ != nullptr;
  }
  bool moved_from_ = false;
  Core* core_ = nullptr;
};

struct EndAccess {
  static Core*& core(End& end) { return end.core_; }
  static Core* core(const End& end) { return end.core_; }
  static bool moved_from(const End& end) { return !end.core_ && end.moved_from_; }
};

/// The general case of a blocking send or receive. False if the channel is closed.
bool transfer(End& end, void* value);
/// Finishes an inline wait that ended without a partner.
bool resume_transfer(End& end, Waiter& waiter);

template <class T, Side side>
[[gnu::always_inline]] inline bool rendezvous(End& end, void* value) {
  Core* core = EndAccess::core(end);
  Scheduler* const own = this_scheduler;
  if (!core || !core->direct || !own) [[unlikely]]
    return transfer(end, value);
  Scheduler& scheduler = *own;
  WaitQueue& partners = core->waiting[other(side)];
  while (!partners.empty()) {
    Waiter& partner = *partners.head.next;
    Process& process = *partner.process;
    void* const theirs = partner.value;
    const int outcome = partner.outcome;
    if (process.outcome != waiting) [[unlikely]] {
      if (outcome == by_protocol) return transfer(end, value);
      partners.pop(partner);  // A guard of an ALT that has already chosen.
      continue;
    }
    T& sent = *static_cast<T*>(side == sending ? value : theirs);
    if constexpr (!std::is_trivially_copyable_v<T>) measure(*core, &sent);
    static_cast<std::optional<T>*>(side == sending ? theirs : value)->emplace(std::move(sent));
    ++core->messages;
    partners.pop(partner);
    scheduler.wake(process, outcome);
    return true;
  }
  Waiter self{nullptr, nullptr, &scheduler.current(), value, 0};
  core->waiting[side].push_quickly(self);
  return scheduler.wait(end) == 0 || resume_transfer(end, self);
}

template <class T>
[[gnu::always_inline]] inline bool send(End& end, T& value) {
  return rendezvous<T, sending>(end, std::addressof(value));
}
template <class T>
[[gnu::always_inline]] inline bool receive(End& end, std::optional<T>& value) {
  return rendezvous<T, receiving>(end, &value);
}

void open_local(const ValueOps& ops, std::size_t capacity, End& out, End& in);

/// Gives channel ends their meaning as arguments of a placed process.
class PlacementContext {
 public:
  virtual ~PlacementContext() = default;
  virtual void write_end(Writer& /*writer*/, const End& /*end*/) {}
  virtual void read_end(Reader& /*reader*/, End& /*end*/) {}
};

template <class E>
struct EndSerializer {
  static constexpr bool placement_only = true;
  static void write(Writer& writer, const E& end) { Wire::context(writer).write_end(writer, end); }
  static E read(Reader& reader) {
    E end;
    Wire::context(reader).read_end(reader, end);
    return end;
  }
};

}  // namespace tram::detail
