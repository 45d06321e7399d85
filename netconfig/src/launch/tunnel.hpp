// Links between the driver's host and one that only ssh passes to, as from behind NAT or a firewall.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "remote_shell.hpp"

namespace tram::detail {

/// A second login, which forwards ports of loopback. It starts without any of the forwardings in the user's
/// configuration, and is given ours through its control socket. Every function throws Error.
class Tunnel {
 public:
  /// The control socket is needed only until the last forwarding has been added.
  Tunnel(const LaunchTarget& target, std::string control_socket, std::chrono::milliseconds patience, Deadline deadline);

  /// The endpoint on this host that leads to one there.
  std::string reach(const std::string& endpoint);
  /// The endpoint there that leads to one on this host.
  std::string offer(const std::string& endpoint);

 private:
  /// Returns what ssh prints.
  std::string forward(const char* direction, int port, const std::string& endpoint);

  std::string control_socket_;
  Deadline deadline_;
  RemoteShell login_;
};

/// The tunnels of a run, which stay open as long as this does.
class Tunnels {
 public:
  Tunnels() = default;
  Tunnels(const Tunnels&) = delete;
  Tunnels& operator=(const Tunnels&) = delete;
  ~Tunnels() { seal(); }

  /// Opens one, unless that has been done since the last seal(). Throws Error.
  Tunnel& to(const LaunchTarget& target, std::chrono::milliseconds patience, Deadline deadline);
  /// Removes the control sockets, after which the open tunnels take no more forwardings.
  void seal();

 private:
  std::string directory_;
  std::map<const LaunchTarget*, Tunnel> open_;
  std::vector<Tunnel> sealed_;
};

}  // namespace tram::detail
