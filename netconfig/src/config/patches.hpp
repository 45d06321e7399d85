// Cutting a topology into compact patches.
#pragma once

#include <span>
#include <vector>

#include "tram/netconfig/map.hpp"

namespace tram::detail {

/// The worker of each processor, such that each node's and each worker's processors lie together, and the greatest
/// load for its weight is as small as can be.
std::vector<int> cut_into_patches(const Topology& topology, std::span<const WorkerInfo> workers);

}  // namespace tram::detail
