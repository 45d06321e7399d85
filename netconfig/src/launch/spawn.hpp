// Starts the OS processes of a run's nodes.
#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "child.hpp"
#include "sites.hpp"

namespace tram::detail {

/// Returns a child for each node, and null for the driver. All sites are started in parallel. `patience` is how long
/// ssh may take to connect. Throws Error, with a line for every host that failed.
std::vector<std::unique_ptr<Child>> spawn_nodes(const std::vector<LaunchSite>& sites, const std::string& mark,
                                                std::chrono::milliseconds patience, Deadline deadline);

}  // namespace tram::detail
