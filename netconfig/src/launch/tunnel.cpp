#include "tunnel.hpp"

#include <fmt/format.h>
#include <poll.h>

#include <array>
#include <utility>

#include "addresses.hpp"
#include "config/host_facts.hpp"
#include "tram/netconfig/detail/notices.hpp"

namespace tram::detail {
namespace {

/// Nobody reads what the login prints later, so it must not fill its pipe.
LaunchTarget as_master(LaunchTarget target, const std::string& control_socket) {
  std::vector<std::string>& words = target.host.ssh_options;
  words.insert(words.begin(), {"-oControlMaster=yes", "-oControlPersist=no", "-oLogLevel=QUIET"});
  words.insert(words.end(), {"-S", control_socket});
  return target;
}

}  // namespace

Tunnel::Tunnel(const LaunchTarget& target, std::string control_socket, std::chrono::milliseconds patience,
               Deadline deadline)
    : control_socket_(std::move(control_socket)),
      deadline_(deadline),
      login_(as_master(target, control_socket_), patience, deadline) {
  login_.run("true");
}

std::string Tunnel::forward(const char* direction, int port, const std::string& endpoint) {
  const TcpEndpoint to = TcpEndpoint::parse(endpoint);
  Child ssh({.words = {"ssh", "-F", "/dev/null", "-S", control_socket_, "-O", "forward", direction,
                       fmt::format("127.0.0.1:{}:[{}]:{}", port, to.address, to.port), "tunnel"},
             .detached = true});
  std::string output;
  std::string errors;
  while (ssh.output().is_open() || ssh.errors().is_open() || !ssh.status()) {
    if (milliseconds_until(deadline_) == 0)
      throw Error(ErrorKind::launch, "ssh did not forward a port within the launch timeout");
    std::array<pollfd, 2> waits{{{ssh.output().get(), POLLIN, 0}, {ssh.errors().get(), POLLIN, 0}}};
    poll(waits.data(), waits.size(), 1);
    read_available(ssh.output(), output);
    read_available(ssh.errors(), errors);
  }
  if (ssh.status() == 0) return one_line(output);
  throw Error(ErrorKind::launch,
              fmt::format("only ssh passes between it and the driver, and ssh cannot forward a port ({}); set "
                          "AllowTcpForwarding in its sshd_config, or give both hosts open 'ports'",
                          one_line(errors)));
}

std::string Tunnel::reach(const std::string& endpoint) {
  const int port = free_loopback_port();
  forward("-L", port, endpoint);
  return fmt::format("tcp://127.0.0.1:{}", port);
}

std::string Tunnel::offer(const std::string& endpoint) { return "tcp://127.0.0.1:" + forward("-R", 0, endpoint); }

Tunnel& Tunnels::to(const LaunchTarget& target, std::chrono::milliseconds patience, Deadline deadline) {
  if (directory_.empty()) {
    directory_ = temporary_folder() + "/tram-" + random_name().substr(0, 12);
    make_socket_directory(directory_);
  }
  const Announcement announcement("opening a tunnel to " + target.host.name);
  return open_.try_emplace(&target, target, fmt::format("{}/{}", directory_, open_.size()), patience, deadline)
      .first->second;
}

void Tunnels::seal() {
  for (auto& [target, tunnel] : open_) sealed_.push_back(std::move(tunnel));
  open_.clear();
  remove_socket_directory(std::exchange(directory_, {}));
}

}  // namespace tram::detail
