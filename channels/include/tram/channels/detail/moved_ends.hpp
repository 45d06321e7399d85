// Ends that travel between workers.
//
// A channel's home never moves. An end that is sent goes as a *ticket*, from which its new worker makes a proxy, and
// the usual protocol does the rest. Such a proxy belongs to no network, and is freed with its last end. A local
// channel gets a key when its first end leaves. Until then it pays nothing for any of this.
// src/end_ledger.hpp says how the home knows when the last end has gone.
#pragma once

#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "tram/channels/detail/domain.hpp"

namespace tram::detail {

class Home;
class Proxy;

/// An end on its way to one worker.
struct EndTicket {
  ChannelKey key;
  std::uint64_t capacity = 0;
  std::uint32_t network = 0;  ///< 0 for a channel that was made by tram::channel.
  std::uint16_t home = 0;
  std::uint16_t from = 0;
  std::uint32_t side = sending;
  std::uint32_t is_from_home = 0;  ///< If so, the home has counted it at its new worker already.
};

/// One worker's side of all that.
class MovedEnds {
 public:
  MovedEnds(Transport& transport, Scheduler& scheduler) : transport_(&transport), scheduler_(&scheduler) {}
  MovedEnds(const MovedEnds&) = delete;
  MovedEnds& operator=(const MovedEnds&) = delete;
  /// Closes the channels, whose ends may outlive the machine.
  ~MovedEnds();

  /// Throws Error unless the end, which must be open, can leave.
  static void require_movable(const End& end, EndType type);
  /// Makes another share of the end, for that worker, where it must be taken in exactly once.
  EndTicket send_out(const End& end, EndType type, int worker);
  End take_in(const EndTicket& ticket);

  /// Makes the message's packet from what `write` writes, with a share of each end in it, for that worker.
  void pack(Message& message, int worker, FunctionRef<void(Writer&)> write);
  /// Calls `read` on a message's packet, with or without ends. Those that it does not read are dropped.
  void unpack(const Message& message, FunctionRef<void(Reader&)> read);

  /// Whether the message is from or for an end that has moved.
  static bool concerns_moved_end(const Header& header);
  /// Whether it is for handle(), and not for a network's Domain.
  static bool handles(const Header& header);
  void handle(Message message);
  /// For a message whose channel is gone. The ends in it are dropped, and a moved end is told of the close.
  void refuse(const Message& message);
  /// For a channel that still holds values when its network ends. A moved end cannot reach them, and will be told so.
  void note_unread(std::uint32_t network, const ChannelKey& key) { ended_unread_.insert({network, key}); }
  /// Closes the channels whose homes are lost, and drops the ends that lost workers held or were being sent.
  void forget_lost();

 private:
  friend class ChannelState;
  friend class Home;
  friend class Proxy;
  struct ProxyName {
    std::uint32_t network;
    ChannelKey key;
    friend bool operator==(const ProxyName&, const ProxyName&) = default;
  };
  struct ProxyNameHash {
    std::size_t operator()(const ProxyName& name) const noexcept { return ChannelKeyHash{}(name.key) + name.network; }
  };
  Proxy& proxy_for(const EndTicket& ticket);

  Transport* transport_;
  Scheduler* scheduler_;
  std::unordered_map<ChannelKey, Home*, ChannelKeyHash> homes_;  ///< Of the local channels that have a key.
  std::unordered_map<ProxyName, Proxy*, ProxyNameHash> proxies_;
  std::unordered_set<ProxyName, ProxyNameHash> ended_unread_;
};

}  // namespace tram::detail
