// The nodes of a run, as one of them sees it: how they were started, how to reach them, and how they stop.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tram/channels/detail/node_link.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::detail {

/// A node that joins a running machine. It may skip the numbers of nodes that failed to, but those of no workers.
struct Arrival {
  int node = 0;
  int first_worker = 0;
  NodeInfo info;
};

/// Workers are numbered across the machine, node by node.
class Membership {
 public:
  /// On the driver: starts the other nodes, if any, and returns once every pair is connected. Every node is given
  /// `settings`. Throws Error (input or launch), leaving nothing behind.
  static std::unique_ptr<Membership> launch(const MachineOptions& options, const std::string& settings);
  /// Whether this OS process was started by launch().
  static bool is_node(int argc, char** argv);
  /// On such a process: joins the run. If that fails it says why and exits.
  static std::unique_ptr<Membership> join();

  /// For a run of MPI: starts that unless it has been. On rank 0 it returns. Each other rank serves
  /// every machine that rank 0 makes, and exits when that does. Throws Error if there is no MPI.
  static void join_world();

  /// On the driver: stops the nodes in good order or, after a failure, kills them. Nothing calls the listener after.
  virtual ~Membership() = default;

  [[nodiscard]] virtual int node() const = 0;
  /// Those that there were when this one started.
  [[nodiscard]] virtual const std::vector<NodeInfo>& nodes() const = 0;
  [[nodiscard]] virtual const std::string& settings() const = 0;
  /// Null if there is only one node.
  [[nodiscard]] virtual NodeLink* link() = 0;

  /// Whether nodes may join.
  [[nodiscard]] virtual bool is_elastic() const { return false; }
  /// Call it before start(). The handler runs on any thread, before any message names the new workers. The driver hears
  /// only of nodes that have joined; others may also hear of one that then fails to, whose workers the next one takes.
  void on_arrival(std::function<void(const Arrival&)> handler) { on_arrival_ = std::move(handler); }

  /// Begins delivery; what arrived earlier was kept. The listener's fail() is called on the driver alone, naming the
  /// lost node and what was seen: other nodes tell the driver what they see, and exit if they lose it.
  virtual void start(LinkListener& listener) = 0;
  /// On the driver: gives up a run that has lost a node, and cannot go on after all.
  virtual void kill_nodes() {}
  /// On other nodes: blocks the calling thread until the driver stops the run in good order.
  virtual void wait_for_stop() = 0;

 protected:
  std::function<void(const Arrival&)> on_arrival_;
};

}  // namespace tram::detail
