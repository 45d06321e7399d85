// Networks that can run again from their plans alone, as those of the linear algebra do after a node is lost.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "tram/netconfig/network.hpp"
#include "tram/runtime/detail/function_ref.hpp"

namespace tram::detail {

/// The driver's part in a network that is run again only for what it does to resident data.
struct Replay {
  std::function<void(const Mesh&)> attend;  ///< Empty if there can be none, so that a checkpoint must follow.
  double bytes = 0;                         ///< What that holds.
};

/// Starts the network, calls attend(mesh), and waits. All that is done again if a node is lost. The processes must
/// depend only on their arguments, and the driver may use no channels but the mesh's.
void run_repeatably(Network& network, Mesh& mesh, FunctionRef<void(const Mesh&)> attend, const Replay& replay);

/// Says what a mesh is for, to --stats, --graph and --trace, which add the direction of each channel in the first
/// array. Without a purpose it takes the name of the last function placed, and the network is a helper if that is
/// Tram's own.
void describe_mesh(Network& network, const Mesh& mesh, std::string_view purpose);

/// Whether the machine could still go on after a loss.
bool keeps_checkpoints(const Machine& machine);
/// The bytes on each node, with those that checkpoints of them would add.
std::vector<double> with_checkpoints(const Machine& machine, std::vector<double> bytes);

}  // namespace tram::detail
