// Where each node listens, and by which endpoint each other one reaches it.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "addresses.hpp"
#include "config/host_facts.hpp"
#include "launch_message.hpp"
#include "network/registered_names.hpp"

namespace tram::detail {

/// What the driver learns of a node during start-up.
struct Seat {
  const LaunchTarget* target = nullptr;
  std::string folder;   ///< For temporary files.
  std::string address;  ///< Empty on the driver's host unless configured: it then depends on who is calling.
  Listening listening;
  std::vector<std::string> endpoints;
  /// Endpoints that lead to it through ssh, by the caller's target; null stands for the driver's host.
  std::map<const LaunchTarget*, std::string> detours;
  bool lost = false;     ///< In an earlier attempt, so that it is not started.
  bool is_late = false;  ///< Whether it joins a running machine, whose socket files are gone, and so uses only TCP.

  [[nodiscard]] bool is_direct() const { return target->route == Route::direct; }
};

/// Takes a node's greeting into its seat, and returns the facts of its host. Throws Error unless it has that `build`,
/// or was started directly.
HostFacts take_hello(LaunchMessage hello, Seat& seat, const std::string& build, const HostFacts& drivers_host);

/// What the nodes of a run are all told.
struct RunSetup {
  LinkOptions link;
  bool elastic = false;
  std::string settings;
  RegisteredNames registered;

  [[nodiscard]] LaunchMessage message(int node, const Listening& listening, const std::vector<NodeInfo>& nodes) const;
};

/// The address at which `caller` reaches `node`, if not by a socket file. Throws Error.
std::string address_of(const Seat& node, const Seat& caller);

/// Fills in every `listening`. Throws Error.
void choose_addresses(std::vector<Seat>& seats);

/// Once the node has its endpoints: the one that the caller is to use.
std::string endpoint_of(const Seat& node, const Seat& caller);

/// Why the caller may be unable to reach that, if their addresses show it.
std::string clash_of(const Seat& node, const Seat& caller);

}  // namespace tram::detail
