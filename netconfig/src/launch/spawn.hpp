// Starts the OS processes of a run's nodes.
#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "child.hpp"
#include "launch_plan.hpp"
#include "program.hpp"

namespace tram::detail {

/// Returns a child for each node, and null for the driver and for those that are lost. All targets are started in
/// parallel. `patience` is how long ssh may take to connect. Throws Error, with a line for every host that failed,
/// whose nodes it adds to `blame`.
std::vector<std::unique_ptr<Child>> spawn_nodes(const LaunchPlan& plan, const NodeProgram& program,
                                                const std::string& mark, std::chrono::milliseconds patience,
                                                Deadline deadline, Blame& blame);

/// The same for so many nodes of one target.
std::vector<std::unique_ptr<Child>> spawn_nodes(const LaunchTarget& target, int count, const NodeProgram& program,
                                                const std::string& mark, std::chrono::milliseconds patience,
                                                Deadline deadline);

}  // namespace tram::detail
