// The driver's side of a machine.
#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "machine/deadlock.hpp"
#include "machine/fabric.hpp"
#include "machine/pinned_topologies.hpp"
#include "machine/recovery_hooks.hpp"
#include "tram/netconfig/machine.hpp"

namespace tram::detail {

class Monitor;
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

class Driver final : public DriverEvents, public std::enable_shared_from_this<Driver> {
 public:
  Driver(const MachineOptions& options, Alarms alarms);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  ~Driver() override;

  static Machine make_machine(const MachineOptions& options, Alarms alarms);

  [[nodiscard]] Worker& worker() const { return fabric_->first_worker(); }
  [[nodiscard]] const std::vector<NodeInfo>& nodes() const { return nodes_; }
  /// See detail::nodes_for_layouts.
  [[nodiscard]] const std::vector<NodeInfo>& nodes_for_layouts();
  [[nodiscard]] bool is_elastic() const { return fabric_->is_elastic(); }
  [[nodiscard]] int workers() const { return static_cast<int>(workers_.size()); }
  [[nodiscard]] int node_of(int worker) const;
  /// Such as "node 2 on ws1".
  [[nodiscard]] std::string describe_node(int worker) const;
  [[nodiscard]] bool is_simulated() const { return simulated_; }
  /// Whether the run has given up on a process, and is about to end.
  [[nodiscard]] bool is_held_up() const { return held_up_; }
  /// Ends the program unless the caller is the driver itself.
  void insist_on_driver() const noexcept;
  [[nodiscard]] std::vector<int> assign(const Topology& topology) const;
  [[nodiscard]] const Map& map() const { return map_; }
  [[nodiscard]] Traffic traffic() const { return traffic_; }
  [[nodiscard]] const std::map<std::uint32_t, NetworkState*>& networks() const { return networks_; }

  /// Null unless the machine has restarts, or is elastic.
  [[nodiscard]] RecoveryHooks* recovery() const { return recovery_.get(); }
  /// How many nodes the run has gone on without.
  [[nodiscard]] int losses() const { return losses_; }
  /// How many of those used up a restart.
  [[nodiscard]] int restarts() const { return losses_ - static_cast<int>(leavers_.size()); }
  /// Whether that node went on SIGTERM.
  [[nodiscard]] bool has_left(int node) const { return leavers_.contains(node); }
  [[nodiscard]] int joins() const { return joins_; }
  [[nodiscard]] int membership_changes() const { return losses_ + joins_; }
  /// Has worker 0's loop call `wake` after each join, until the result is dropped.
  [[nodiscard]] std::shared_ptr<void> watch_joins(std::function<void()> wake);
  [[nodiscard]] bool is_lost(int worker) const { return lost_[workers_[worker].node]; }
  [[nodiscard]] std::vector<int> living_workers() const;
  /// Whether the run could go on after one more that uses up a restart.
  [[nodiscard]] bool survives_a_loss() const { return recovery_ && restarts() < most_restarts_ && !has_ended(); }
  /// Whether a loss has ended the run.
  [[nodiscard]] bool has_ended() const { return loss_ != nullptr; }
  /// Throws the failure of a spawned process that nobody took, if the driver has not yet been given it.
  void throw_untaken_failure() const;
  /// Ends the run, on the driver's process, when no network is running.
  [[noreturn]] void give_up(const Error& error);
  [[nodiscard]] const std::vector<double>& busy_seconds() const { return busy_seconds_; }
  void note_busy(int worker, double seconds) { busy_seconds_[worker] = std::max(busy_seconds_[worker], seconds); }

  /// Throws unless the caller is the driver or a descendant of it, and all nodes are there.
  void require_driver(const char* what) const;
  std::uint32_t add_network(NetworkState& network);
  [[nodiscard]] bool has_running_network() const;
  /// Blocks until the processes of all networks have ended, but for independent ones. After a loss they soon do.
  void await_abandoned_networks();
  void on_network_done();
  void remove_network(std::uint32_t number);
  void add_traffic(const ChannelTraffic& traffic);
  /// Returns its number. The topology keeps its workers until unpin() or a loss.
  std::uint64_t add_resident(const Topology& topology);
  void unpin(std::uint64_t resident) { pinned_.remove(resident); }
  void release_resident(std::uint64_t number);
  /// What that does on the workers.
  void drop_values(std::uint64_t number) const;
  /// Writes the trace, the graph and the statistics that were asked for, once. Returns what went wrong.
  std::vector<std::string> write_observations();
  /// Null if nothing was asked for, or it has been written. The monitor takes it away on Ctrl-C.
  [[nodiscard]] std::unique_ptr<Observer>& observer() { return observer_; }
  [[nodiscard]] const std::vector<WorkerInfo>& worker_infos() const { return workers_; }
  [[nodiscard]] Monitor& monitor() const { return *monitor_; }

 private:
  void hear(Control kind, int sender, std::uint32_t network, const Packet& body) override;
  void after_answers() override;
  void suspect_deadlock() override;
  void lose_node(const Error& error) override;
  void do_without(int node, const Error& error, bool has_left) override;
  void add_node(const Arrival& arrival) override;
  void restart_detector();
  [[nodiscard]] std::size_t nodes_to_spread_over(const Topology& topology) const;
  void stop_waiting() override;
  void on_overdue(int sender, NetworkState* network, const Overdue& overdue);
  void cut_off_other_nodes() const;
  void on_deadlock(const std::vector<Wait>& waits);

  bool simulated_;
  std::unique_ptr<Observer> observer_;
  std::unique_ptr<Fabric> fabric_;
  Process* process_;
  Map map_;
  std::vector<NodeInfo> nodes_;
  std::vector<NodeInfo> nodes_for_layouts_;
  std::vector<WorkerInfo> workers_;
  std::vector<bool> lost_;  ///< By node.
  int most_restarts_;
  int losses_ = 0;
  int joins_ = 0;
  std::set<int> leavers_;
  std::size_t nodes_at_loss_ = 0;  ///< How many there were at the latest.
  PinnedTopologies pinned_;
  std::list<std::function<void()>> join_watchers_;
  std::uint32_t abandoned_ = 0;  ///< The newest network at the latest loss.
  std::vector<double> busy_seconds_;
  DeadlockDetector detector_;
  std::unique_ptr<RecoveryHooks> recovery_;
  std::map<std::uint32_t, NetworkState*> networks_;
  std::uint32_t newest_network_ = 0;
  std::uint64_t residents_ = 0;
  Traffic traffic_;
  std::exception_ptr loss_;
  Process* awaiting_networks_ = nullptr;
  bool held_up_ = false;
  std::unique_ptr<Monitor> monitor_;
};

}  // namespace tram::detail
