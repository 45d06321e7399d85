// The nodes that a launch is to start, and what becomes of that list when an attempt fails.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "config/host_facts.hpp"
#include "config/targets.hpp"
#include "tram/runtime/error.hpp"

namespace tram::detail {

/// The nodes that a failed attempt is put down to.
struct Blame {
  std::set<int> nodes;
  std::set<int> dead;  ///< Those of them that ended or fell silent, and did not merely prove unfit or unreachable.
};

/// With --restarts or --min-hosts, a host on which a node dies gets one more attempt. If it fails that too, its nodes
/// count as lost while restarts are left. Either way the machine keeps its size, and so its default grid and the bits
/// of its results. The last resort, which --min-hosts allows, is a smaller machine. With --elastic that is the only
/// one.
class LaunchPlan {
 public:
  LaunchPlan(std::vector<LaunchTarget> targets, const MachineOptions& options);

  [[nodiscard]] const std::vector<LaunchTarget>& targets() const { return targets_; }
  /// For each node, why it is lost, if it is. Such a node keeps its number, and is not started.
  [[nodiscard]] const std::vector<std::optional<Error>>& losses() const { return losses_; }
  [[nodiscard]] bool is_lost(int node) const { return losses_[node].has_value(); }
  [[nodiscard]] int restarts_left() const { return restarts_left_; }

  /// The targets as they were asked for, with any nodes that have been left out.
  [[nodiscard]] const std::vector<LaunchTarget>& wanted() const { return wanted_; }

  void remember(int node, const HostFacts& facts) { facts_[target_of(node).host.name] = facts; }
  /// What a lost node's host has reported. One that never did is taken to be like the driver's.
  [[nodiscard]] HostFacts recall(int node, const HostFacts& own) const;

  /// Prepares for another attempt. Throws Error if the options allow none.
  void amend(const Error& failure, const Blame& blame);

 private:
  [[nodiscard]] const LaunchTarget& target_of(int node) const;
  bool try_again(const Error& failure, const Blame& blame);
  bool count_as_lost(const Error& failure, const Blame& blame);
  bool leave_out(const Error& failure, const Blame& blame);

  std::vector<LaunchTarget> targets_;
  std::vector<LaunchTarget> wanted_;
  std::vector<std::optional<Error>> losses_;
  int restarts_left_;
  int min_hosts_;
  bool elastic_;
  std::set<std::string> retried_hosts_;
  std::map<std::string, HostFacts> facts_;
};

}  // namespace tram::detail
