// The driver's membership: it starts the other nodes, introduces them, and stops them. See bulletin.hpp for the
// dialogue.
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "addresses.hpp"
#include "config/host_facts.hpp"
#include "config/targets.hpp"
#include "linked_membership.hpp"
#include "program.hpp"
#include "spawn.hpp"
#include "supervisor.hpp"
#include "support/refuse.hpp"

namespace tram::detail {

namespace {

using namespace std::chrono_literals;
using std::chrono::steady_clock;

/// Keeps the sum of a timeout and the clock from overflowing.
std::chrono::milliseconds bounded(std::chrono::milliseconds timeout) {
  return std::min<std::chrono::milliseconds>(timeout, 24h * 365);
}

/// The driver is already running, and its libraries have read their settings.
void warn_of_ignored_variables(const Host& host) {
  for (const auto& [name, value] : host.environment) {
    const char* actual = std::getenv(name.c_str());
    if ((name.starts_with("OPENBLAS_") || name.starts_with("TRAM_")) && (actual == nullptr || actual != value)) {
      fmt::print(stderr, "warning: a cluster file cannot set {} for the driver; set it in your shell too\n", name);
    }
  }
}

class DriverMembership final : public LinkedMembership {
 public:
  DriverMembership(std::vector<LaunchTarget> targets, const std::string& settings) : targets_(std::move(targets)) {
    settings_ = settings;
    for (std::size_t target = 0; target < targets_.size(); ++target) {
      const Host& host = targets_[target].host;
      nodes_.insert(nodes_.end(), host.nodes, {host.name, host.threads, host.weight});
      seats_.insert(seats_.end(), host.nodes, {target});
    }
  }

  ~DriverMembership() override {
    if (link_) link_->deliver_to(nullptr);
    if (supervisor_ && supervisor_->expect_exits()) {
      for (int node = 1; node < count(); ++node) link_->signal(node, LinkSignal::stop);
      supervisor_->await_exits(steady_clock::now() + 3s);
    }
    link_.reset();
    supervisor_.reset();
    remove_socket_directory(seats_[0].listening.directory);
  }

  void launch(const MachineOptions& options) {
    warn_of_ignored_variables(targets_[0].host);
    if (count() == 1) {
      share_resources({measure_host()}, nodes_);
      return;
    }
    if (!serves_as_node()) {
      refuse("a machine of several nodes needs tram::run or tram::serve_if_node in main");
    }
    deadline_ = steady_clock::now() + bounded(options.launch_timeout);
    spawn(options);
    meet();
    choose_addresses();
    set_up(options);
    connect(std::max<std::chrono::milliseconds>(bounded(options.node_timeout), 10s));
    remove_socket_directory(seats_[0].listening.directory);
    supervisor_->mark_running();
    for (int node = 1; node < count(); ++node) link_->signal(node, LinkSignal::go);
    link_->supervise();
  }

  void start(LinkListener& listener) override {
    if (!link_) return;
    link_->deliver_to(&listener);
    supervisor_->on_failure([&listener](const Error& error) { listener.fail(error); });
  }
  void relay(const Error& /*failure*/) override {}
  void wait_for_stop() override {}

 private:
  /// What the driver learns of a node during start-up.
  struct Seat {
    std::size_t target = 0;
    std::string folder;   ///< For temporary files.
    std::string address;  ///< Empty on the driver's host unless configured: it then depends on who is calling.
    Listening listening;
    std::vector<std::string> endpoints;
  };

  [[nodiscard]] int count() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] const LaunchTarget& target_of(int node) const { return targets_[seats_[node].target]; }

  template <class Step>
  auto on_behalf_of(int node, Step step) const {
    try {
      return step();
    } catch (const Error& error) {
      throw Error(ErrorKind::launch, fmt::format("cannot start {}: {}", supervisor_->name(node), error.what()));
    }
  }

  void spawn(const MachineOptions& options) {
    make_room_for_links(count());
    const std::string mark = "tram-" + random_name() + ":";
    auto children = spawn_nodes(targets_, mark, options.node_timeout, deadline_);
    supervisor_ = std::make_unique<Supervisor>(targets_, std::move(children), mark);
  }

  void meet() {
    std::vector<HostFacts> facts(count());
    facts[0] = measure_host();
    seats_[0].folder = temporary_folder();
    seats_[0].address = on_behalf_of(0, [&] { return own_address(Route::direct, targets_[0].host.address); });
    for (int node = 1; node < count(); ++node) {
      Bulletin hello = supervisor_->await(node, "hello", deadline_);
      on_behalf_of(node, [&] {
        std::string build;
        hello.take(build);
        if (target_of(node).route != Route::direct && build != own_build()) {
          throw Error(ErrorKind::launch,
                      fmt::format("{} there is another build ({}) than the driver's ({}); replace it, or "
                                  "drop the host's 'program' to have this one copied",
                                  target_of(node).host.program, build, own_build()));
        }
        HostFacts& host = facts[node];
        hello.take(host.identity, host.cores, host.free_bytes, host.process_limit);
        Seat& seat = seats_[node];
        hello.take(seat.folder, seat.address);
        // Something other than OpenSSH may not tell the node how it was reached.
        if (seat.address.empty() && target_of(node).route != Route::direct) {
          seat.address = host.identity == facts[0].identity ? "127.0.0.1" : look_up(target_of(node).host.name);
        }
      });
    }
    share_resources(facts, nodes_);
  }

  /// Nodes that the driver started itself, or that share a target, talk through socket files.
  [[nodiscard]] bool are_neighbours(int a, int b) const {
    return seats_[a].target == seats_[b].target ||
           (target_of(a).route == Route::direct && target_of(b).route == Route::direct);
  }

  /// The address at which `caller`, which is no neighbour, reaches `node`.
  [[nodiscard]] std::string address_of(int node, int caller) const {
    // A node that was started on the driver's host by ssh or srun may have been reached by loopback.
    const auto is_local = [](const std::string& address) {
      return address.empty() || address.starts_with("127.") || address == "::1";
    };
    const std::string& own = seats_[node].address;
    const bool too_local = target_of(node).host.address.empty() && is_local(own) && !is_local(seats_[caller].address);
    if (!own.empty() && !too_local) return own;
    return on_behalf_of(caller, [&] { return address_towards(seats_[caller].address); });
  }

  void choose_addresses() {
    const std::string name = random_name();
    for (int node = 0; node < count(); ++node) {
      const Host& host = target_of(node).host;
      Listening& listening = seats_[node].listening;
      listening = {{}, {}, host.first_port, host.last_port};
      for (int caller = count() - 1; caller >= 0; --caller) {
        if (caller == node) continue;
        if (are_neighbours(node, caller)) {
          const int eldest = std::min(node, caller);
          listening.directory = fmt::format("{}/tram-{}-{}", seats_[eldest].folder, name, eldest);
        } else if (const std::string address = address_of(node, caller);
                   slot(node, address) > listening.addresses.size()) {
          listening.addresses.push_back(address);
        }
      }
    }
  }

  /// The place among a node's endpoints of the one for `address`.
  [[nodiscard]] std::size_t slot(int node, const std::string& address) const {
    const std::vector<std::string>& addresses = seats_[node].listening.addresses;
    return 1 + (std::find(addresses.begin(), addresses.end(), address) - addresses.begin());
  }

  void set_up(const MachineOptions& options) {
    LinkOptions link{.secret = random_bytes(32), .encrypt = options.encrypt, .timeout = bounded(options.node_timeout)};
    for (int node = 1; node < count(); ++node) {
      const Listening& listening = seats_[node].listening;
      Bulletin setup("setup", node, count(), link.secret, link.encrypt, link.timeout.count(), settings_);
      setup.put(listening.directory, listening.addresses, listening.first_port, listening.last_port);
      for (const NodeInfo& n : nodes_) setup.put(n.host, n.threads, n.weight, n.memory_bytes, n.oversubscribed);
      supervisor_->tell(node, setup, deadline_);
    }
    link.on_signal = [](LinkSignal) {};
    link.on_fault = [this](int peer, const std::string& seen) { supervisor_->report(0, peer, seen); };
    open_link(std::move(link));
    // Only now does the socket directory appear, when others know of it and can remove it if the driver is killed.
    seats_[0].endpoints = on_behalf_of(0, [&] { return listen(*link_, 0, seats_[0].listening); });
    for (int node = 1; node < count(); ++node) {
      supervisor_->await(node, "listening", deadline_).take(seats_[node].endpoints);
    }
  }

  [[nodiscard]] std::string endpoint(int node, int caller) const {
    return seats_[node].endpoints.at(are_neighbours(node, caller) ? 0 : slot(node, address_of(node, caller)));
  }

  void connect(std::chrono::milliseconds patience) {
    patience = std::min(patience, std::chrono::milliseconds(milliseconds_until(deadline_)));
    const Deadline limit = steady_clock::now() + patience;
    for (int caller = count() - 1; caller >= 0; --caller) {
      std::vector<std::string> endpoints(count());
      for (int node = 0; node < count(); ++node) endpoints[node] = endpoint(node, caller);
      if (caller == 0) {
        link_->connect(endpoints);
      } else {
        supervisor_->tell(caller, Bulletin("peers", endpoints, patience.count()), deadline_);
      }
    }

    constexpr int most_listed = 8;
    int failures = 0;
    std::string listed;
    for (int node = count() - 1; node >= 0; --node) {
      std::vector<int> unheard;
      if (node == 0) {
        unheard = link_->await_peers(std::chrono::milliseconds(milliseconds_until(limit)));
      } else {
        supervisor_->await(node, "ready", limit + 5s).take(unheard);
      }
      for (const int caller : unheard) {
        if (++failures > most_listed) continue;
        listed += fmt::format("{} cannot connect to {} at {}; ", supervisor_->name(caller), supervisor_->name(node),
                              endpoint(node, caller));
      }
    }
    if (failures > most_listed) listed += fmt::format("and {} more; ", failures - most_listed);
    if (failures > 0)
      throw Error(ErrorKind::launch, listed +
                                         "if a firewall is in the way, give the hosts open 'ports' in a cluster file, "
                                         "and otherwise the right 'address'");
  }

  std::vector<LaunchTarget> targets_;
  std::vector<Seat> seats_;
  Deadline deadline_;
  std::unique_ptr<Supervisor> supervisor_;
};

}  // namespace

std::unique_ptr<Membership> Membership::launch(const MachineOptions& options, const std::string& settings) {
  auto membership = std::make_unique<DriverMembership>(choose_targets(options, serves_as_node()), settings);
  membership->launch(options);
  return membership;
}

}  // namespace tram::detail
