// What a node finds out about the host that it runs on.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tram/netconfig/options.hpp"

namespace tram::detail {

struct HostFacts {
  std::string identity;  ///< The same for all nodes under one kernel.
  int cores = 1;         ///< Within the affinity mask, any quota, and any step of a Slurm job.
  std::uint64_t free_bytes = 0;
  std::uint64_t process_limit = UINT64_MAX;  ///< How much more this OS process may map, under ulimit -v and -d.
};

HostFacts measure_host();

/// The memory that this control group leaves free, if it has a limit.
std::optional<std::int64_t> room_in_group(const std::filesystem::path& group);

/// Shares each host's cores and memory among the nodes on it. A node whose `threads` is not 0 keeps that.
/// Throws Error if a node's limit has no room for its workers.
void share_resources(const std::vector<HostFacts>& facts, std::vector<NodeInfo>& nodes);

/// Such as "x86_64".
std::string architecture();

/// Raises the soft limit on open files if a node of a run this large could exceed it.
void make_room_for_links(int nodes);

std::string random_bytes(std::size_t count);
/// 24 random hexadecimal digits.
std::string random_name();

}  // namespace tram::detail
