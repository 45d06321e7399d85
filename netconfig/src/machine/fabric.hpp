// The workers of a machine, as the driver sees them: real ones (node.cpp) or simulated ones (simulator.cpp).
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "machine/worker.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::detail {

class Membership;

/// While a fabric exists, the code that made it is a process of its worker 0.
class Fabric {
 public:
  virtual ~Fabric() = default;
  /// Those at launch.
  [[nodiscard]] virtual const std::vector<NodeInfo>& nodes() const = 0;
  virtual Worker& first_worker() = 0;
  [[nodiscard]] virtual bool is_elastic() const { return false; }
  virtual void kill_other_nodes() {}

  // For the monitor.
  /// From its thread: has `call` made, now or soon, with worker 0's state to itself. False if it must ask again.
  virtual bool call_from_outside(std::function<void()> call) = 0;
  /// Within such a call, a simulation shows all its workers and messages. A real machine shows none.
  virtual Worker* simulated_worker(int /*number*/) { return nullptr; }
  virtual void for_each_in_flight(FunctionRef<void(const Header&)> /*visit*/) const {}
};

/// These are called on any thread, however busy worker 0 is.
struct Alarms {
  std::function<void(const Error&)> lost_node;
  /// Returns whether the driver should stop waiting. It may end the program instead.
  std::function<bool(const Holdup&)> holdup;
};

std::unique_ptr<Fabric> make_real_fabric(const MachineOptions& options, Alarms alarms);
std::unique_ptr<Fabric> make_simulated_fabric(const MachineOptions& options, const Alarms& alarms);
/// On a node that the driver started: runs its workers until the driver stops them.
void serve_as_node(std::unique_ptr<Membership> membership);

}  // namespace tram::detail
