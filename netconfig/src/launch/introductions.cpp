#include "introductions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/host_facts.hpp"

namespace tram::detail {
namespace {

/// Nodes that the driver started itself, or that share a target, talk through socket files.
bool are_neighbours(const Seat& a, const Seat& b) {
  return !a.is_late && !b.is_late && (a.target == b.target || (a.is_direct() && b.is_direct()));
}

/// The place among a node's endpoints of the one for `address`.
std::size_t slot_of(const Seat& node, const std::string& address) {
  return 1 + (std::ranges::find(node.listening.addresses, address) - node.listening.addresses.begin());
}

}  // namespace

HostFacts take_hello(LaunchMessage hello, Seat& seat, const std::string& build, const HostFacts& drivers_host) {
  std::string its_build;
  hello.take(its_build);
  if (!seat.is_direct() && its_build != build) {
    throw Error(ErrorKind::launch, fmt::format("{} there is another build ({}) than the driver's ({}); replace it, or "
                                               "drop the host's 'program' to have this one copied",
                                               seat.target->host.program, its_build, build));
  }
  HostFacts host;
  hello.take(host.identity, host.cores, host.free_bytes, host.process_limit, seat.folder, seat.address);
  // Something other than OpenSSH may not tell the node how it was reached.
  if (seat.address.empty() && !seat.is_direct())
    seat.address = host.identity == drivers_host.identity ? "127.0.0.1" : look_up(seat.target->host.name);
  return host;
}

LaunchMessage RunSetup::message(int node, const Listening& listening, const std::vector<NodeInfo>& nodes) const {
  LaunchMessage setup("setup", node, nodes.size(), link.secret, link.encrypt, link.survives, elastic,
                      link.timeout.count(), settings);
  setup.put(listening.directory, listening.addresses, listening.first_port, listening.last_port);
  for (const NodeInfo& n : nodes) setup.put(n.host, n.threads, n.weight, n.memory_bytes, n.oversubscribed);
  setup.put(registered.types, registered.entries, registered.codecs);
  return setup;
}

std::string address_of(const Seat& node, const Seat& caller) {
  if (node.is_direct() && caller.is_direct()) return "127.0.0.1";
  // A node that was started on the driver's host by ssh or srun may have been reached by loopback.
  const auto is_local = [](const std::string& address) {
    return address.empty() || address.starts_with("127.") || address == "::1";
  };
  const bool too_local = node.target->host.address.empty() && is_local(node.address) && !is_local(caller.address);
  if (!node.address.empty() && !too_local) return node.address;
  try {
    return address_towards(caller.address);
  } catch (const Error& error) {
    if (node.is_direct() && caller.target->route == Route::ssh) return "127.0.0.1";  // It will take a tunnel.
    throw Error(ErrorKind::launch,
                fmt::format("cannot start a node on {}: {}", caller.target->host.name, error.what()));
  }
}

void choose_addresses(std::vector<Seat>& seats) {
  const std::string name = random_name();
  for (std::size_t node = 0; node < seats.size(); ++node) {
    Seat& seat = seats[node];
    seat.listening = {{}, {}, seat.target->host.first_port, seat.target->host.last_port};
    for (std::size_t caller = seats.size(); caller-- > 0;) {
      if (caller == node || seat.lost || seats[caller].lost) continue;
      if (are_neighbours(seat, seats[caller])) {
        const std::size_t eldest = std::min(node, caller);
        seat.listening.directory = fmt::format("{}/tram-{}-{}", seats[eldest].folder, name, eldest);
      } else if (const std::string address = address_of(seat, seats[caller]);
                 slot_of(seat, address) > seat.listening.addresses.size()) {
        seat.listening.addresses.push_back(address);
      }
    }
  }
}

std::string endpoint_of(const Seat& node, const Seat& caller) {
  if (are_neighbours(node, caller)) return node.endpoints.at(0);
  const auto detour = node.detours.find(caller.is_direct() ? nullptr : caller.target);
  return detour != node.detours.end() ? detour->second : node.endpoints.at(slot_of(node, address_of(node, caller)));
}

std::string clash_of(const Seat& node, const Seat& caller) {
  const auto version = [](const Seat& seat) { return seat.address.find(':') == std::string::npos ? 4 : 6; };
  if (node.detours.contains(caller.is_direct() ? nullptr : caller.target))
    return " (through ssh, which needs AllowTcpForwarding)";
  if (node.address.empty() || caller.address.empty() || version(node) == version(caller)) return {};
  return fmt::format(" ({} has an IPv{} address and {} an IPv{} one; give both an 'address' of one kind)",
                     caller.target->host.name, version(caller), node.target->host.name, version(node));
}

}  // namespace tram::detail
