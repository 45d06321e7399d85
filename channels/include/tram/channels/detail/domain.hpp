// One network's channels on one worker.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "tram/channels/detail/core.hpp"
#include "tram/channels/detail/key_table.hpp"

namespace tram::detail {

/// Messages of kinds below this belong to channels.
constexpr std::uint8_t first_control_kind = 64;

class MovedEnds;

/// How a worker reaches the others. Messages from one worker to another arrive in order.
class Transport {
 public:
  virtual ~Transport() = default;
  virtual void post(int worker, Message message, Urgency urgency) = 0;
  /// Whether that worker is on this node, so that values can move without being serialized.
  [[nodiscard]] virtual bool shares_memory(int worker) const = 0;
  /// Whether its node is gone.
  [[nodiscard]] virtual bool is_lost(int worker) const = 0;
  [[nodiscard]] virtual MovedEnds& moved_ends() = 0;
};

/// What all workers agree on about a channel.
struct ChannelSpec {
  std::uint64_t capacity = 0;
  std::uint32_t ends[2] = {1, 1};  ///< How many of each side exist when the network starts.
  int home = 0;                    ///< The worker that matches its senders with its receivers.
  int writers_worker = -1;         ///< The worker that has all its writers, if there is one.
};

/// A mesh's lanes below this number last as long as the network: they are few, and programs use them again and again.
/// The others are transient, which means that they are freed when idle, and made again when next used.
constexpr std::uint32_t first_transient_lane = 64;
/// A worker opens at least this many transient lanes between two sweeps, so a program that reuses fewer frees none.
constexpr std::size_t lanes_between_sweeps = 4096;

/// Knows a network's channels, and answers for its processes.
class Directory {
 public:
  virtual ~Directory() = default;
  [[nodiscard]] virtual ChannelSpec spec(const ChannelKey& key) const = 0;
  [[nodiscard]] virtual std::string name(const ChannelKey& key) const = 0;
  /// Whether the channel is a transient lane of a mesh.
  [[nodiscard]] virtual bool is_transient(const ChannelKey& key) const = 0;
  /// Another worker has broken off the network's channels.
  virtual void on_broken() = 0;
};

struct ChannelTraffic {
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
  std::uint64_t remote_bytes = 0;
};

/// A send or receive that a process is blocked in.
struct BlockedOn {
  Side side;
  const class Domain* domain;  ///< Null for a local channel.
  ChannelKey key;
};
std::vector<BlockedOn> blocked_on(const Process& process);

std::uint16_t barrier_type();

/// Its channels, but for transient lanes, last as long as it does. Their ends keep it alive, since the driver's may
/// outlast the network.
class Domain : public std::enable_shared_from_this<Domain> {
 public:
  Domain(Scheduler& scheduler, Transport& transport, Directory& directory);
  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;
  ~Domain();

  /// On the driver, before the start: both ends of a channel whose home is not yet known.
  void open_unbound(const ChannelKey& key, std::size_t capacity, End& out, End& in);
  /// How many ends of such a channel the driver still holds.
  [[nodiscard]] std::uint32_t ends_held(const ChannelKey& key, Side side) const;
  /// Gives the network its number, and binds those channels as the directory says.
  void start(std::uint32_t network);
  /// The channel of that key, which is made on first use.
  Core& channel(const ChannelKey& key);
  /// A new channel whose ends are all on this worker. No message will name it, so it is in no table.
  Core& private_channel(const ChannelKey& key, std::size_t capacity);
  /// Attaches one of the ends that the channel's spec counts.
  static void open(Core& channel, End& end);
  /// The same by its key. It does nothing once the domain is detached.
  void open(const ChannelKey& key, End& end);
  /// Memory that lasts as long as the domain. It is dealt out in order, with the inline parts of new channels, so
  /// that what one process touches can lie together.
  std::pmr::memory_resource& hot_memory() { return hot_; }
  /// Keep the domain alive, without an atomic operation.
  void retain() {
    if (holders_++ == 0) self_ = shared_from_this();
  }
  void release() noexcept {
    if (--holders_ == 0) self_.reset();
  }
  /// Empty if the end is not of this domain.
  [[nodiscard]] std::optional<ChannelKey> key_of(const End& end) const;
  [[nodiscard]] std::string name(const ChannelKey& key) const;

  void handle(Message message);
  /// Frees the idle transient lanes that no end is attached to. It touches no end, so the stand-in may do it.
  void free_idle_lanes();

  /// An end dropped by an exception closes only once that has been caught. If it ends the process, the close is held
  /// until the network is broken off, so that nobody takes a cut stream for a whole one or reports the close as the
  /// cause.
  [[nodiscard]] bool has_late_closes() const { return late_closes_ != nullptr && !holding_closes_; }
  void make_late_closes();
  void hold_closes() { holding_closes_ = true; }

  /// Closes every channel. With an `error`, any further use of one throws it.
  void break_off(std::exception_ptr error);
  /// Fails the operations that wait for an answer from another node.
  void abandon_other_nodes();
  /// Closes every channel; buffered values can still be read.
  void close_all();
  /// Whether a process waits for an answer from another worker.
  [[nodiscard]] bool awaits_answers() const { return claims_ > 0; }
  /// Closes every channel, and lets go of the worker.
  void detach();

  [[nodiscard]] bool is_on_this_thread() const { return this_scheduler == scheduler_; }
  [[nodiscard]] std::uint32_t network() const { return network_; }
  [[nodiscard]] ChannelTraffic traffic() const;
  /// A key may come twice, since freed lanes are summed under the first transient lane of their route.
  void for_each_channel(FunctionRef<void(const ChannelKey&, const ChannelTraffic&)> visit) const;
  [[nodiscard]] bool has_ended() const { return over_ && !directory_; }
  /// Visits the channels whose buffers hold a value.
  void for_each_unread(FunctionRef<void(const ChannelKey&)> visit) const;
  /// Whether the driver has taken that end of one of its channels out of the Channel.
  [[nodiscard]] bool is_taken(std::uint32_t number, Side side) const { return taken_.contains({number, side}); }
  /// Whether an end has been in a message here, so that the plan no longer says who holds which.
  [[nodiscard]] bool has_moved_ends() const { return has_moved_ends_; }
  void note_moved_end() { has_moved_ends_ = true; }
  /// Whether the error given to break_off has been thrown. Any thread may ask.
  [[nodiscard]] bool error_thrown() const { return error_thrown_; }

 private:
  friend class ChannelState;
  friend class Proxy;
  friend void record_taken(const End& end);
  ChannelState& make(const ChannelKey& key, std::size_t capacity, bool at_home);
  ChannelState& make_lane(const ChannelKey& key, const ValueOps& ops, std::size_t capacity, bool at_home);
  static void delete_lane(ChannelState* lane) noexcept;
  template <class Role>
  ChannelState& make_state(Core& core, const ChannelKey& key, std::size_t capacity);
  void close_everywhere(Side side);

  Scheduler* scheduler_;
  Transport* transport_;
  Directory* directory_;  // Null once detached.
  std::uint32_t network_ = 0;
  std::pmr::monotonic_buffer_resource hot_;
  std::pmr::monotonic_buffer_resource cold_;
  std::vector<ChannelState*> channels_;
  KeyTable<Core> named_;
  std::size_t lanes_until_sweep_ = lanes_between_sweeps;
  std::unordered_map<ChannelKey, ChannelTraffic, ChannelKeyHash> freed_traffic_;
  std::uint64_t freed_served_ = 0;  // When a fair ALT last chose a lane that is now freed.
  std::size_t holders_ = 0;
  std::shared_ptr<Domain> self_;  // Set while there are holders.
  // A list through the channels themselves, since the exception may be a lack of memory.
  ChannelState* late_closes_ = nullptr;
  ChannelState** late_closes_end_ = &late_closes_;
  std::size_t claims_ = 0;
  std::uint64_t remote_bytes_ = 0;
  std::exception_ptr error_;
  bool holding_closes_ = false;
  bool has_moved_ends_ = false;
  bool broken_ = false;
  bool over_ = false;
  std::atomic<bool> error_thrown_ = false;
  std::set<std::pair<std::uint32_t, Side>> taken_;
};

}  // namespace tram::detail
