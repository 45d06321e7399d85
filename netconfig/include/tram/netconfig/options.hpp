// What to build a Machine from, and the command-line flags that say it.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tram/netconfig/map.hpp"
#include "tram/netconfig/model.hpp"

namespace tram {

/// One host of a cluster.
struct Host {
  std::string name;                                ///< As ssh knows it. "localhost" needs no ssh.
  int nodes = 1;                                   ///< OS processes on it.
  int threads = 0;                                 ///< Workers on each; 0 shares its usable cores among its nodes.
  double weight = 1;                               ///< Relative speed of each of its workers.
  std::string user;                                ///< Login name, if not ssh's default.
  std::vector<std::string> ssh_options;            ///< Further words for ssh.
  std::string address;                             ///< The IP address or interface to listen on, if not the default.
  int first_port = 0;                              ///< The TCP ports that its nodes may listen on; 0 for any.
  int last_port = 0;                               ///< Inclusive.
  std::string program;                             ///< This program's path there; if empty it is copied to a cache.
  std::map<std::string, std::string> environment;  ///< Variables set for its nodes.
};

/// What a Machine is made of.
struct MachineOptions {
  int threads = 0;          ///< Workers on each node whose host does not say; 0 shares out the usable cores.
  int nodes = 0;            ///< OS processes on this host; 0 means one, or those of `hosts` or a Slurm allocation.
  std::vector<Host> hosts;  ///< Where nodes run.
  Map map = Map::block();   ///< Puts the virtual processors of every network on workers.
  bool encrypt = true;      ///< Whether TCP links use CURVE.
  std::chrono::milliseconds node_timeout{10'000};    ///< Silence after which a node counts as lost.
  std::chrono::milliseconds launch_timeout{60'000};  ///< Time allowed for all nodes to start.

  std::string trace;                     ///< A file for the run's timeline, written when the machine stops.
  std::string graph;                     ///< Likewise for its networks; it ends in .dot or .svg.
  bool stats = false;                    ///< Whether to print the workers' load and the heaviest channels then.
  std::optional<Simulation> simulation;  ///< If present, it takes the place of threads, nodes and hosts.

  int min_hosts = 0;  ///< If not 0, hosts that fail to start are left out, as long as this many remain.
  int restarts = 0;   ///< How many nodes may be lost before the run ends; see recovery.hpp.
  bool mpi = false;   ///< Whether the nodes are the ranks of mpirun or srun, in place of `nodes` and `hosts`.
  /// The path of a program for the other nodes to run, in place of this one, which then need not call serve_if_node.
  /// That program calls it, and is linked with the code that places the processes. Functions and types are matched by
  /// name.
  std::string node_program;
  /// Whether hosts that were down at launch, and nodes that were lost, are tried again and join when they answer. The
  /// machine's workers and nodes may then grow whenever the driver blocks.
  bool elastic = false;
};

/// A running node.
struct NodeInfo {
  std::string host;                ///< The name of its host, as given.
  int threads = 1;                 ///< Its workers.
  double weight = 1;               ///< Relative speed of each of its workers.
  std::uint64_t memory_bytes = 0;  ///< Its share of the memory that its host had free at launch, within any limit.
  bool oversubscribed = false;     ///< Whether its host runs more workers than it has usable cores.
  bool drives_only =
      false;  ///< Whether it is the driver's, on a host that was not listed, and so takes no share of the work.
};

/// The options in a TOML cluster file, or the hosts in an Open MPI hostfile; docs/cluster-file.md describes both.
/// A mistake is an Error that names the file, the line and the key.
MachineOptions read_cluster_file(const std::string& path);

/// A command-line flag that sets machine options.
struct MachineFlag {
  std::string_view name;   ///< Such as "--threads".
  std::string_view value;  ///< What to call its value in help; empty if it takes none.
  std::string_view help;   ///< One line about it.
};

/// The flags that tram::run takes, for programs that print their own help.
std::span<const MachineFlag> machine_flags();

/// Removes the machine's flags (`--name value` or `--name=value`, up to any `--`) from `arguments`, and returns the
/// options that they give. Throws Error if they are malformed or conflict.
MachineOptions take_machine_options(std::vector<std::string>& arguments);

}  // namespace tram
