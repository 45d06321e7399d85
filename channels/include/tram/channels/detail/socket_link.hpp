// The link between real nodes, as the code that launches them sees it.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tram/channels/detail/node_link.hpp"

namespace tram::detail {

/// What the nodes of a run tell one another about the run itself. A signal keeps its place among the messages.
enum class LinkSignal : unsigned char { go, pause, resume, stop };

struct LinkOptions {
  int node = 0;
  int nodes = 0;
  int workers = 0;     ///< In the whole machine.
  std::string secret;  ///< 32 random bytes. Only a peer that has them can connect by TCP.
  bool encrypt = true;
  std::chrono::milliseconds timeout{10'000};  ///< Silence after which a peer is reported.
  /// The two callbacks come on any thread, and must not call the link.
  std::function<void(LinkSignal)> on_signal;
  /// Called for the first fault, and for the first of node 0, with what was seen of the peer: "sent nothing for 10 s".
  /// The peer is -1 if unknown.
  std::function<void(int peer, const std::string& seen)> on_fault;
  bool share_memory = true;  ///< Whether frames for a socket file may take a short cut through shared memory.
  bool survives =
      false;           ///< Whether a peer's fault leaves the other connections at work. Each peer's is then reported.
  int most_nodes = 0;  ///< If not 0, add_peer() may add nodes up to this many, with any number of workers.
  /// Takes the text of a peer's tell(), as on_signal does a signal.
  std::function<void(const std::string&)> on_note;
};

/// A full mesh of ZeroMQ connections. Set it up in the order of these functions; those that can fail throw Error.
class SocketLink : public NodeLink {
 public:
  static std::unique_ptr<SocketLink> create(LinkOptions options);

  /// Each returns the endpoint for peers to connect to. A socket file is guarded only by its directory.
  virtual std::string listen_on_file(const std::string& path) = 0;
  /// Takes the first free port of the range, or any if `first_port` is 0.
  virtual std::string listen_on_port(const std::string& address, int first_port, int last_port) = 0;

  /// Takes an endpoint for each node; this node's own is ignored. A node whose endpoint is empty is forgotten from the
  /// start.
  virtual void connect(const std::vector<std::string>& endpoints) = 0;
  /// Waits until every peer has been heard from, and returns those that have not when the time is up.
  virtual std::vector<int> await_peers(std::chrono::milliseconds patience) = 0;
  /// From now on silence and broken connections are faults.
  virtual void supervise() = 0;
  virtual void signal(int node, LinkSignal signal) = 0;
  /// Sends a note about the run itself, which reaches the peer however busy its workers are.
  virtual void tell(int node, const std::string& note) = 0;
  /// Connects to a node that joins, whose number is above all so far. listen_on_port() may also be called for it. Only
  /// one thread at a time may do these.
  virtual void add_peer(int node, const std::string& endpoint) = 0;
  /// Waits for a first frame from that node, and returns whether there has been one.
  virtual bool await_peer(int node, std::chrono::milliseconds patience) = 0;
  /// Hands `listener` what has arrived so far and all that follows. Null ends delivery.
  virtual void deliver_to(LinkListener* listener) = 0;
};

}  // namespace tram::detail
