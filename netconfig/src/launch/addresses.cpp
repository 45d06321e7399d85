#include "addresses.hpp"

#include <fmt/format.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <cstdlib>
#include <filesystem>
#include <memory>
#include <sstream>

#include "child.hpp"
#include "config/own_names.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

namespace {

std::shared_ptr<addrinfo> resolve(const std::string& name, const std::string& port = "9") {
  addrinfo hints{};
  hints.ai_socktype = SOCK_DGRAM;
  addrinfo* found = nullptr;
  if (getaddrinfo(name.c_str(), port.c_str(), &hints, &found) != 0) {
    throw Error(ErrorKind::launch, fmt::format("cannot find the address of {}: give it in a cluster file", name));
  }
  return {found, freeaddrinfo};
}

/// An interface gives its first IPv4 address, or failing that its first IPv6 address that is not link-local.
std::string find_address(const std::string& wanted) {
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) throw_system_error("cannot list the network interfaces");
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> owner(first, freeifaddrs);
  std::string known;
  for (const int family : {AF_INET, AF_INET6}) {
    for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
      if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != family) continue;
      std::string address = address_text(entry->ifa_addr);
      if (address.starts_with("fe80:")) continue;
      if (wanted == entry->ifa_name || wanted == address) return address;
      known += fmt::format("{}{} {}", known.empty() ? "" : ", ", entry->ifa_name, address);
    }
  }
  throw Error(ErrorKind::launch, fmt::format("it has no address or interface '{}', only {}", wanted, known));
}

}  // namespace

std::string own_address(Route route, const std::string& configured) {
  if (!configured.empty()) return find_address(configured);
  if (route == Route::direct) return {};
  if (const char* driver = std::getenv("SLURM_LAUNCH_NODE_IPADDR"); route == Route::slurm && driver != nullptr) {
    return address_towards(driver);
  }
  const char* connection = std::getenv("SSH_CONNECTION");
  std::string client;
  std::string port;
  std::string server;
  if (connection != nullptr) std::istringstream(connection) >> client >> port >> server;
  return server;
}

std::string look_up(const std::string& name) { return address_text(resolve(name)->ai_addr); }

std::string address_towards(const std::string& destination) {
  const auto found = resolve(destination);
  // Connecting a datagram socket consults the routing table, and sends nothing.
  const Descriptor probe(socket(found->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0), "cannot open a socket");
  sockaddr_storage storage{};
  auto* source = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  if (connect(probe.get(), found->ai_addr, found->ai_addrlen) != 0 || getsockname(probe.get(), source, &size) != 0) {
    throw_system_error("cannot reach " + destination);
  }
  return address_text(source);
}

// Any node of a target may be the first to come. The name is random, and the check makes guessing it useless.
void make_socket_directory(const std::string& directory) {
  if (mkdir(directory.c_str(), S_IRWXU) != 0 && errno != EEXIST) throw_system_error("cannot create " + directory);
  struct stat facts {};
  if (lstat(directory.c_str(), &facts) != 0 || !S_ISDIR(facts.st_mode) || facts.st_uid != geteuid() ||
      (facts.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
    throw Error(ErrorKind::launch, directory + " is not a private directory");
  }
}

TcpEndpoint TcpEndpoint::parse(const std::string& endpoint) {
  const std::size_t start = endpoint.find("//") + 2;
  const std::size_t colon = endpoint.rfind(':');
  const std::size_t bracket = endpoint[start] == '[' ? 1 : 0;
  return {endpoint.substr(start + bracket, colon - start - 2 * bracket), endpoint.substr(colon + 1)};
}

std::vector<bool> probe_endpoints(const std::vector<std::string>& endpoints, std::chrono::milliseconds patience) {
  const Deadline deadline = std::chrono::steady_clock::now() + patience;
  std::vector<Descriptor> sockets;
  for (const std::string& endpoint : endpoints) {
    const TcpEndpoint to = TcpEndpoint::parse(endpoint);
    const auto found = resolve(to.address, to.port);
    Descriptor& probe = sockets.emplace_back(socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    if (probe.is_open() && connect(probe.get(), found->ai_addr, found->ai_addrlen) != 0 && errno != EINPROGRESS)
      probe.close();
  }
  std::vector<bool> answered;
  for (const Descriptor& probe : sockets) {
    pollfd wait{probe.get(), POLLOUT, 0};
    answered.push_back(probe.is_open() && poll_until({&wait, 1}, deadline) == 1 && (wait.revents & POLLERR) == 0);
  }
  return answered;
}

int free_loopback_port() {
  const Descriptor probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "cannot open a socket");
  sockaddr_in own{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* const address = reinterpret_cast<sockaddr*>(&own);
  socklen_t size = sizeof own;
  if (bind(probe.get(), address, size) != 0 || getsockname(probe.get(), address, &size) != 0)
    throw_system_error("cannot find a free port");
  return ntohs(own.sin_port);
}

std::vector<std::string> listen(SocketLink& link, int node, const Listening& listening) {
  std::vector<std::string> endpoints(1);
  if (!listening.directory.empty()) {
    make_socket_directory(listening.directory);
    endpoints[0] = link.listen_on_file(fmt::format("{}/{}", listening.directory, node));
  }
  for (const std::string& address : listening.addresses) {
    endpoints.push_back(link.listen_on_port(address, listening.first_port, listening.last_port));
  }
  return endpoints;
}

std::string temporary_folder() {
  constexpr std::size_t longest = 64;  // A socket's whole path has at most 107 bytes.
  const char* chosen = std::getenv("TMPDIR");
  const bool usable = chosen != nullptr && chosen[0] == '/' && std::string_view(chosen).size() <= longest &&
                      access(chosen, W_OK | X_OK) == 0;
  return usable ? chosen : "/tmp";
}

void remove_socket_directory(const std::string& directory) {
  // Other nodes are removing the same files, so no step may stop at one that has gone.
  std::error_code error;
  for (std::filesystem::directory_iterator file(directory, error), end; !error && file != end; file.increment(error)) {
    unlink(file->path().c_str());
  }
  rmdir(directory.c_str());
}

}  // namespace tram::detail
