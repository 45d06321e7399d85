// Where a node listens: a socket file for its own target, and TCP addresses for the others.
#pragma once

#include <string>
#include <vector>

#include "config/targets.hpp"
#include "tram/channels/detail/socket_link.hpp"

namespace tram::detail {

/// The IP address at which other hosts should reach this one: the configured address or interface, or else the one by
/// which the driver reached it. Empty if neither is known. Throws Error.
std::string own_address(Route route, const std::string& configured);

/// The IP address of a host, as this host resolves its name. Throws Error.
std::string look_up(const std::string& name);

/// The address that this host sends from when it sends to `destination`. Throws Error if there is no route.
std::string address_towards(const std::string& destination);

/// The parts of "tcp://ADDRESS:PORT".
struct TcpEndpoint {
  static TcpEndpoint parse(const std::string& endpoint);
  std::string address;
  std::string port;
};

/// Enough for one lost packet.
constexpr std::chrono::milliseconds probe_patience{1500};

/// Whether each TCP endpoint accepts a connection in time.
std::vector<bool> probe_endpoints(const std::vector<std::string>& endpoints, std::chrono::milliseconds patience);

int free_loopback_port();

/// What a node is told to listen on.
struct Listening {
  std::string directory;  ///< For its socket file; empty if it is alone at its target.
  std::vector<std::string> addresses;
  int first_port = 0;
  int last_port = 0;
};

/// Returns the endpoint of the socket file, which may be empty, and then one for each address.
std::vector<std::string> listen(SocketLink& link, int node, const Listening& listening);

/// A place for a directory of socket files on this host, short enough for their paths.
std::string temporary_folder();

/// Throws Error unless it is private, whoever made it.
void make_socket_directory(const std::string& directory);

/// Connections outlive their socket files, so the directory can go as soon as all are made.
void remove_socket_directory(const std::string& directory);

}  // namespace tram::detail
