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

/// What each worker maps, whatever it does: its stacks, its arena, and what libraries add to this before main.
std::uint64_t& address_space_of_a_worker();

}  // namespace tram::detail
