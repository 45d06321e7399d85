// The driver's side of a machine.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "deadlock.hpp"
#include "fabric.hpp"
#include "tram/netconfig/machine.hpp"

namespace tram::detail {

class Observer;

struct ResidentHandle {
  ResidentHandle(std::weak_ptr<Driver> owner, Topology shape, std::uint64_t id)
      : driver(std::move(owner)), topology(std::move(shape)), number(id) {}
  ResidentHandle(const ResidentHandle&) = delete;
  ResidentHandle& operator=(const ResidentHandle&) = delete;
  ~ResidentHandle();

  std::weak_ptr<Driver> driver;
  Topology topology;
  std::uint64_t number;
};

class Driver final : public Overseer {
 public:
  Driver(const MachineOptions& options, Alarms alarms);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  ~Driver() override;

  static Machine make_machine(const MachineOptions& options, Alarms alarms);

  [[nodiscard]] Worker& worker() const { return fabric_->first_worker(); }
  [[nodiscard]] const std::vector<NodeInfo>& nodes() const { return fabric_->nodes(); }
  [[nodiscard]] int workers() const { return static_cast<int>(workers_.size()); }
  [[nodiscard]] int node_of(int worker) const;
  /// Such as "node 2 on ws1".
  [[nodiscard]] std::string describe_node(int worker) const;
  [[nodiscard]] bool is_simulated() const { return simulated_; }
  /// Whether the run has given up on a process, and is about to end.
  [[nodiscard]] bool is_held_up() const { return held_up_; }
  /// Ends the program unless the caller is the driver itself.
  void insist_on_driver() const noexcept;
  [[nodiscard]] std::vector<int> assign(const Topology& topology) const { return map_.assign(topology, workers_); }
  [[nodiscard]] Traffic traffic() const { return traffic_; }
  [[nodiscard]] const std::map<std::uint32_t, NetworkState*>& networks() const { return networks_; }

  /// Throws unless the caller is the driver or a descendant of it, and all nodes are there.
  void require_driver(const char* what) const;
  std::uint32_t add_network(NetworkState& network);
  [[nodiscard]] bool has_running_network() const;
  void remove_network(std::uint32_t number);
  void add_traffic(const ChannelTraffic& traffic);
  std::uint64_t next_resident() { return ++residents_; }
  void release_resident(std::uint64_t number);
  /// Writes the trace, the graph and the statistics that were asked for, once. Returns what went wrong.
  std::vector<std::string> write_observations();

 private:
  void hear(Control kind, int sender, std::uint32_t network, const Packet& body) override;
  void after_answers() override;
  void suspect_deadlock() override { detector_.probe(); }
  void lose_node(const Error& error) override;
  void stop_waiting() override;
  void on_overdue(int sender, NetworkState* network, const Overdue& overdue);
  void on_deadlock(const std::vector<Wait>& waits);

  bool simulated_;
  std::unique_ptr<Observer> observer_;
  std::unique_ptr<Fabric> fabric_;
  Process* process_;
  Map map_;
  std::vector<WorkerInfo> workers_;
  DeadlockDetector detector_;
  std::map<std::uint32_t, NetworkState*> networks_;
  std::uint32_t newest_network_ = 0;
  std::uint64_t residents_ = 0;
  Traffic traffic_;
  std::exception_ptr loss_;
  bool held_up_ = false;
};

}  // namespace tram::detail
