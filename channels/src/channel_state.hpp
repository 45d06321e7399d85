// What the inline path does not touch of a channel on one worker. It is a Home or a Proxy; see protocol.hpp.
#pragma once

#include <memory>
#include <span>

#include "protocol.hpp"
#include "tram/channels/detail/moved_ends.hpp"
#include "tram/channels/detail/select.hpp"

namespace tram::detail {

/// A value that has come in a message.
struct Parcel {
  alignas(8) decltype(Header::small) small;
  std::shared_ptr<void> large;
  void* address() { return large ? large.get() : small.data(); }
};

/// A process's side of an operation that goes by the protocol. On a proxy it is in the queue.
struct Claim : Waiter {
  enum State : unsigned char { asked, invited, pending, parked, done, closed, withdrawn };
  std::uint64_t ticket = 0;
  State state = asked;
  bool lent_ends =
      false;  ///< Whether shares of the value's ends have gone, so that its own must close once it is sent.

  /// Takes the home's answer, and wakes the process.
  void note(Kind answer);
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

class ChannelState {
 public:
  /// What a send or receive would meet now. A proxy can mostly not tell.
  enum class Prospect : unsigned char { none, ready, closed, negotiate };

  /// `domain` is null for a local channel, and for the proxy of an end that has moved.
  ChannelState(Core& core, const ValueOps& ops, Domain* domain, const ChannelKey& key, std::size_t capacity);
  ChannelState(const ChannelState&) = delete;
  ChannelState& operator=(const ChannelState&) = delete;
  virtual ~ChannelState() = default;

  /// A channel without a domain, in one allocation with its core. Its ends and pins own it.
  template <class Role>
  static Role& make_alone(const ValueOps& ops, const ChannelKey& key, std::size_t capacity, std::size_t core_bytes) {
    core_bytes = std::max(core_bytes, sizeof(Core));
    std::size_t space = alignof(Core) + core_bytes;
    auto* const memory = static_cast<std::byte*>(::operator new(sizeof(Role) + space));
    void* behind = memory + sizeof(Role);
    Core& core = *new (std::align(alignof(Core), core_bytes, behind, space)) Core;
    return *new (memory) Role(core, ops, nullptr, key, capacity);
  }

  /// Null if the end is closed or dormant.
  static ChannelState* of(const End& end) { return EndAccess::core(end) ? EndAccess::core(end)->state : nullptr; }
  [[nodiscard]] Core& core() const { return *core_; }
  [[nodiscard]] const ValueOps& ops() const { return *ops_; }
  [[nodiscard]] Domain* domain() const { return domain_; }
  [[nodiscard]] const ChannelKey& key() const { return key_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] std::string name() const;

  // Its life.
  /// Opens the channel for use.
  virtual void bind(const ChannelSpec& spec, Scheduler& scheduler);
  /// False for one of the driver's channels until its network starts.
  [[nodiscard]] bool bound() const { return !domain_ || domain_->network_ > 0 || domain_->over_; }
  /// Throws if the network has not started or has failed.
  void check_usable() const;
  void retain();
  void release() noexcept;
  void attach(End& end);
  void drop_end(Side side) noexcept;
  /// Counts the drops that were put off, and returns the next channel in its domain's list of those that have some.
  ChannelState* make_late_drops();
  virtual void add_end(Side side) = 0;
  virtual void count_drop(Side side) = 0;
  /// Acts as if every end on that side had closed.
  virtual void close_side(Side side) = 0;
  /// At home, everywhere's. On a proxy, 0 once the side is known to be gone.
  [[nodiscard]] std::uint32_t ends(Side side) const { return ends_[side]; }
  [[nodiscard]] bool closed_for(Side side) const {
    return ends_[receiving] == 0 || (ends_[sending] == 0 && (side == sending || core_->count == 0));
  }

  // For transient lanes; see lanes.cpp.
  void make_transient() { transient_ = true; }
  [[nodiscard]] bool is_transient() const { return transient_; }
  /// Whether a new channel could take this one's place.
  [[nodiscard]] bool is_idle() const;
  /// Whether an end or a pin on this worker refers to it.
  [[nodiscard]] bool is_held() const { return references_ > 0; }
  /// Whether credits for its buffer have yet to arrive.
  [[nodiscard]] virtual bool awaits_credits() const { return false; }

  // For processes.
  virtual Prospect prospect(Side side) = 0;
  /// A blocking send or receive. False if the channel is closed.
  virtual bool transfer(End& end, void* value) = 0;
  virtual void watch(Claim& claim, Side side) = 0;
  virtual void accept(Claim& claim, Side side) = 0;
  /// Withdraws the claim if it is still open. It must not be firm.
  virtual void close_claim(Claim& claim, Side side) = 0;
  /// When a fair ALT last chose that side.
  std::uint64_t& served(Side side) { return served_[side]; }

  // For other workers.
  virtual void receive(Message message) = 0;
  /// Fails the operations that wait for an answer from another node, or with `all` from any other worker.
  virtual void fail_claims(bool /*all*/) {}

  // For ends that move.
  /// 0 for a channel that was made by tram::channel.
  [[nodiscard]] std::uint32_t network() const { return domain_ ? domain_->network_ : moved_network_; }
  [[nodiscard]] bool has_moved() const { return has_moved_; }
  /// Lets a local channel encode its values.
  void set_type(std::uint16_t type);
  /// Counts one more end as sent to that worker, and completes its ticket.
  virtual void send_end(MovedEnds& ends, int worker, EndTicket& ticket) = 0;
  virtual void forget_lost() = 0;
  /// Closes it, and lets go of the worker.
  virtual void leave_machine();

  // For reports.
  [[nodiscard]] ChannelTraffic traffic() const;
  [[nodiscard]] bool traced() const { return traced_; }
  /// Tells the trace that the current process has finished a send or receive, which it began at `start`.
  void trace(Side side, Time start) const;

 protected:
  [[nodiscard]] WaitQueue& queue(Side side) const { return core_->waiting[side]; }
  /// Returns the bytes that cross to another node.
  std::size_t pack(Message& message, int worker, void* value, Hold hold);
  Parcel unpack(Message& message);
  void post(int worker, Message message, Kind kind, Side side, std::uint64_t ticket, Urgency urgency = Urgency::now);
  void record(TransferStep step, int worker, Time start) const;
  void leave_out_of_traces() { traced_ = false; }

  /// Null once the machine has gone.
  [[nodiscard]] Transport* transport() const;
  /// Gives a local channel a key of its own, unless a trace already has.
  void ensure_key(Scheduler& scheduler);

  std::uint32_t ends_[2] = {1, 1};
  MovedEnds* listed_in_ = nullptr;  ///< If it has no domain, and other workers know it.
  std::uint32_t moved_network_ = 0;
  bool has_moved_ = false;     ///< Whether an end of it has been in a message, even one to the same worker.
  bool ended_unread_ = false;  ///< Whether its home held values when its network ended.

 private:
  friend void note_moved(const End& end, const ValueOps* ops);
  friend void measure(Core& core, const void* value);

  const ValueOps* ops_;
  std::uint64_t bytes_ = 0;  ///< Of measured values.
  std::uint64_t served_[2] = {0, 0};
  Core* core_;
  Domain* domain_;
  std::size_t capacity_;
  ChannelKey key_;
  ChannelState* next_late_ = nullptr;
  std::array<std::uint32_t, 2> late_drops_{};
  std::uint32_t references_ = 0;  ///< Ends and pins. They keep a local channel alive, or any other's domain.
  bool transient_ = false;
  bool traced_ = false;
};

/// Keeps a channel alive while a process waits on it, since another may close the end.
class Pin {
 public:
  explicit Pin(ChannelState& channel) : channel_(&channel) { channel.retain(); }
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
