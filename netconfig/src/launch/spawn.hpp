// Starts the OS processes of a run's nodes.
#pragma once

#include <chrono>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "child.hpp"
#include "config/targets.hpp"
#include "program.hpp"

namespace tram::detail {

/// Returns a child for each node, and null for the driver. All targets are started in parallel. `patience` is how long
/// ssh may take to connect. Throws Error, with a line for every host that failed, which it adds to `blamed`.
std::vector<std::unique_ptr<Child>> spawn_nodes(const std::vector<LaunchTarget>& targets, const NodeProgram& program,
                                                const std::string& mark, std::chrono::milliseconds patience,
                                                Deadline deadline, std::set<std::string>& blamed);

}  // namespace tram::detail
