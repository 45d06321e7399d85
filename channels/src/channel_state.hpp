// A channel on one worker: its home (home.cpp) or a proxy (proxy.cpp). See protocol.hpp.
#pragma once

#include <boost/circular_buffer.hpp>
#include <memory>
#include <span>

#include "protocol.hpp"
#include "tram/channels/detail/domain.hpp"
#include "tram/channels/detail/select.hpp"

namespace tram::detail {

/// A value that is not on its sender's stack.
struct Parcel {
  alignas(8) std::array<std::byte, largest_plain_value> small;
  std::shared_ptr<void> large;
  void* address() { return large ? large.get() : small.data(); }
};

/// A process's side of an operation that goes by the protocol. On a proxy it is in the queue.
struct Claim : Waiter {
  enum State : unsigned char { asked, invited, pending, parked, done, closed, withdrawn };
  std::uint64_t ticket = 0;
  State state = asked;
};

/// The home's side of such an operation. Its `process` is one that never waits, which keeps the inline path off it.
struct Request : Waiter {
  enum State : unsigned char { firm, held, unanswered, invited, pending, parked };
  std::uint64_t ticket = 0;
  Claim* claim = nullptr;  ///< If it is on this worker.
  State state = firm;
  Parcel parcel;

  [[nodiscard]] int worker() const { return static_cast<int>(ticket & 0xffff); }
  [[nodiscard]] bool tentative() const { return state >= unanswered; }
};

/// What the blocker of a process in an ALT points to.
struct Alternatives : Blocker {
  std::span<Choice> choices;
};

/// When a sender's value may be used up.
enum class Hold : unsigned char {
  given,  ///< At once.
  lent,   ///< Only when the send completes.
};

struct ChannelState : Core {
  ChannelState(const ValueOps& value_ops, std::size_t buffer_capacity, std::shared_ptr<Domain> owner = nullptr);
  ChannelState(const ChannelState&) = delete;
  ChannelState& operator=(const ChannelState&) = delete;
  ~ChannelState();

  /// Null if the end is closed.
  static ChannelState* of(const End& end) { return static_cast<ChannelState*>(EndAccess::core(end)); }
  void attach(End& end);
  void release();
  void add_end(Side side);
  void drop_end(Side side) noexcept;
  void count_drop(Side side);
  /// Acts as if every end on that side had closed.
  void close_side(Side side);
  /// Throws if the network has not started or has failed.
  void check_usable() const;
  [[nodiscard]] std::string name() const;
  [[nodiscard]] bool closed_for(Side side) const;
  [[nodiscard]] ChannelTraffic traffic() const;

  /// Tells the trace that the current process has finished a send or receive, which it began at `start`.
  void trace(Side side, Time start) const;

  // Values in messages.
  Parcel wrap(void* value) const;
  void pack(Message& message, int worker, void* value, Hold hold);
  Parcel unpack(Message& message);
  void post(int worker, Message message, Kind kind, Side side, std::uint64_t ticket, Urgency urgency = Urgency::now);

  // At home.
  enum class Prospect : unsigned char { none, ready, closed, negotiate };
  /// What a send or receive would meet now. A proxy can mostly not tell.
  Prospect prospect(Side side);
  bool transfer_at_home(End& end, void* value);
  void serve(Message message);
  void settle();

  // From a process that goes by the protocol, to the home, which may be here.
  bool transfer_by_proxy(End& end, void* value);
  void watch(Claim& claim, Side side);
  void accept(Claim& claim, Side side);
  /// Withdraws the claim if it is still open. It must not be firm.
  void close_claim(Claim& claim, Side side);
  void hear(Message message);
  void fail_claims();

  std::uint64_t served[2] = {0, 0};  ///< When a fair ALT last chose each side.
  std::uint64_t bytes = 0;           ///< Of measured values.
  std::size_t capacity;
  boost::circular_buffer<Parcel> buffer;  ///< It grows as it is used.
  std::shared_ptr<Domain> domain;         ///< Null for a local channel.
  ChannelKey key;
  std::uint32_t references = 0;
  std::uint32_t ends[2] = {1, 1};  ///< At home, everywhere's. On a proxy, 0 once the side is known to be gone.
  std::uint32_t negotiators = 0;   ///< Requests that are held or tentative.
  std::uint32_t unread = 0;        ///< On a proxy: values sent and not known to have left the buffer.
  int home = -1;                   ///< Negative at home.
  int putter = -1;                 ///< The worker that may put, if any.
  int private_index = -1;          ///< In the domain's list of private channels.
  bool bound = true;
  bool barrier = false;
  bool traced = false;
  bool shared = false;  ///< Whether the ends of one side may be on several workers.

 private:
  [[nodiscard]] std::size_t buffered() const { return buffer.size(); }
  [[nodiscard]] bool may_put() const;
  void put(void* value);
  void push(Parcel parcel);
  void pop();
  bool use_buffer(Side side, void* value);
  void count(const void* value);
  [[nodiscard]] std::uint64_t trace_number() const;
  /// Tells the trace whose turn it was, if that is not obvious.
  void trace_turn(Side side, int worker) const;

  Request& add_request(Side side, std::uint64_t ticket, Request::State state);
  Request* find_request(Side side, std::uint64_t ticket);
  void remove_request(Request& request);
  void open_claim_at_home(Claim& claim, Side side);
  void accept_at_home(Claim& claim, Side side);
  void close_claim_at_home(Claim& claim, Side side);
  Waiter* first_firm(Side side, Waiter* partner = nullptr);
  bool match_directly();
  bool match_through_buffer();
  void release_barrier();
  void deliver(void* value, Waiter& receiver);
  void finish(Waiter& waiter, Side side, Kind kind, Message message = {});
  void answer(Request& request, Side side, Kind kind, Message message = {});
  void refuse_hopeless(Side side);
  void tell_tentative(Side side);
  static void note(Claim& claim, Kind kind);
  void send_value(Kind kind, Claim& claim, Side side, Hold hold);
};

/// Keeps a channel alive while a process waits on it, since another may close the end.
class Pin {
 public:
  explicit Pin(ChannelState& channel) : channel_(&channel) { ++channel.references; }
  Pin(Pin&& other) noexcept : channel_(std::exchange(other.channel_, nullptr)) {}
  Pin& operator=(Pin&& other) = delete;
  ~Pin() {
    if (channel_) channel_->release();
  }
  ChannelState* operator->() const { return channel_; }

 private:
  ChannelState* channel_;
};

/// An ALT by the protocol. Returns nothing if it was interrupted or a channel closed, and so must begin again.
std::optional<Selection> negotiate(std::span<Choice> choices, Time deadline, bool fair);

}  // namespace tram::detail
