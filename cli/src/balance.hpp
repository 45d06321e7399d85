// Warnings of a run whose hosts were not all put to use.
#pragma once

#include <string>
#include <vector>

#include "tram/netconfig/machine.hpp"

namespace tram::cli {

/// Names the hosts with workers that get none of this topology. Empty if there are none.
std::string idle_workers(const Machine& machine, const Topology& topology);

/// Names a host that the others have mostly waited for, since detail::busy_seconds was `before`. Empty if none was.
std::string slow_host(const Machine& machine, const std::vector<double>& before);

}  // namespace tram::cli
