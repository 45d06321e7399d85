// What a Machine would be made of, for `tram plan`.
#pragma once

#include <string>
#include <vector>

#include "tram/netconfig/options.hpp"

namespace tram::detail {

struct MachinePlan {
  std::vector<NodeInfo> nodes;             ///< The memory of other hosts is unknown, and given as 0.
  std::vector<std::string> guessed_hosts;  ///< Those that are taken to have as many cores as this one.
};

/// Starts and contacts nothing.
MachinePlan plan_machine(const MachineOptions& options);

/// The workers that share the work, with the weights that the map goes by.
std::vector<WorkerInfo> sharing_workers(const Map& map, std::span<const NodeInfo> nodes);

/// False for a map that names workers, or their shape.
bool suits_any_workers(const Map& map);

/// The worker of each processor. A map that names no workers leaves out one that only drives, unless the topology is
/// no grid and has a processor for each. No map uses the nodes that are `lost`.
std::vector<int> assign_workers(const Map& map, const Topology& topology, std::span<const NodeInfo> nodes,
                                const std::vector<bool>& lost = {});

/// A cluster file with these hosts and settings.
std::string cluster_text(const MachineOptions& options);

/// What each worker maps, whatever it does: its stacks, its arena, and what libraries add to this before main.
std::uint64_t& address_space_of_a_worker();

}  // namespace tram::detail
