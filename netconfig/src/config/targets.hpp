// Which nodes a run has, and how each is reached, before any is started.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tram/netconfig/options.hpp"

namespace tram::detail {

constexpr int most_nodes = 1024;
constexpr int most_workers = 65535;

enum class Route : unsigned char { direct, ssh, slurm };

/// A host, and the way to start a process on it.
struct LaunchTarget {
  Host host;
  Route route = Route::direct;
  int slurm_cpus = 0;  ///< What the allocation holds there.
  bool drives_only = false;
  int place = 0;  ///< Its index in a launch's first list, which tells it from others when some are left out.

  [[nodiscard]] NodeInfo node() const {
    return {.host = host.name, .threads = host.threads, .weight = host.weight, .drives_only = drives_only};
  }
};

/// The targets in the order of their nodes. The first is this host, and its first node is the driver: if the options
/// leave this host out, it is added with one worker, which only drives. Slurm's allocation is used only if
/// `use_slurm`, and the name service only if `look_up`.
/// Throws Error if the options make no sense.
std::vector<LaunchTarget> choose_targets(const MachineOptions& options, bool use_slurm = true, bool look_up = false);

/// How many different hosts do the work.
int count_hosts(const std::vector<LaunchTarget>& targets);

/// The CPUs that belong to this process, if it is a task that srun started.
std::optional<int> cpus_of_slurm_task();

/// Expands Slurm's notation for lists of hosts, "a[08-10],b", and for counts, "4(x2),3".
std::vector<std::string> expand_host_list(const std::string& list);
std::vector<int> expand_counts(const std::string& list);

}  // namespace tram::detail
