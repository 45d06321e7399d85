// The real processors of a run.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "tram/netconfig/options.hpp"

namespace tram {

class Machine;
namespace detail {
class Driver;
const std::shared_ptr<Driver>& driver_of(const Machine& machine);

/// Refers to a Machine, and throws Error if that is used after it has gone.
class MachineRef {
 public:
  MachineRef() = default;
  explicit MachineRef(Machine& machine);
  explicit operator bool() const { return machine_ != nullptr; }
  Machine& operator*() const;

 private:
  Machine* machine_ = nullptr;
  std::weak_ptr<void> life_;
};

bool is_simulated(const Machine& machine);
const Map& map_of(const Machine& machine);
/// How many nodes have gone or joined.
int membership_changes(const Machine& machine);
/// The nodes for which a default layout is chosen. Joins change them only while there is no resident data, so that
/// matrices which exist together have one grid.
const std::vector<NodeInfo>& nodes_for_layouts(const Machine& machine);
/// For each worker, the seconds for which it had been awake when it last ended a network.
std::vector<double> busy_seconds(const Machine& machine);

/// Writes the trace, the graph and the statistics now, and returns what went wrong with them.
std::vector<std::string> write_observations(const Machine& machine);
}  // namespace detail

/// Traffic on the channels of networks. A message is one send with its receive.
struct Traffic {
  std::uint64_t messages = 0;      ///< Their number.
  std::uint64_t bytes = 0;         ///< The values' serialized size.
  std::uint64_t remote_bytes = 0;  ///< The part of that which crossed between nodes.
};

/// All the workers of a run. While it exists, the thread that made it is worker 0 and the code on that thread is the
/// driver: a process like any other, so worker 0's other processes run when the driver blocks or yields.
/// A thread has at most one Machine. More than one node needs tram::run or tram::serve_if_node in main, or a
/// node_program.
class Machine {
 public:
  /// Starts the nodes and their workers. Throws Error if that fails.
  explicit Machine(const MachineOptions& options = {});
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  /// Stops them, and writes any trace or graph. Only the driver may do this; elsewhere it ends the program.
  ~Machine();

  /// The number of workers. They are numbered from 0, node by node. It grows only on an elastic machine.
  [[nodiscard]] int workers() const;
  /// The nodes, by number. The driver is on the first. One that joins is added at the end, and moves no other.
  [[nodiscard]] const std::vector<NodeInfo>& nodes() const;
  /// The number of a worker's node.
  [[nodiscard]] int node_of(int worker) const;
  /// The worker of each of the topology's virtual processors, under this machine's map.
  [[nodiscard]] std::vector<int> assign(const Topology& topology) const;
  /// The total for all networks that have ended.
  [[nodiscard]] Traffic traffic() const;
  /// How many nodes have been lost, and done without. They keep their numbers, but get no more processors.
  /// One that left on SIGTERM is not counted.
  [[nodiscard]] int restarts() const;

 private:
  friend class detail::Driver;
  friend class detail::MachineRef;
  friend const std::shared_ptr<detail::Driver>& detail::driver_of(const Machine& machine);
  explicit Machine(std::shared_ptr<detail::Driver> driver);
  std::shared_ptr<detail::Driver> driver_;
  std::shared_ptr<void> life_ = std::make_shared<char>();  // A network may keep the driver for longer.
};

}  // namespace tram
