// The driver's membership: it starts the other nodes, introduces them, and stops them. See launch_message.hpp for the
// dialogue.
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "admissions.hpp"
#include "config/host_facts.hpp"
#include "config/targets.hpp"
#include "introductions.hpp"
#include "launch_plan.hpp"
#include "linked_membership.hpp"
#include "network/registered_names.hpp"
#include "program.hpp"
#include "ranks.hpp"
#include "remote_shell.hpp"
#include "spawn.hpp"
#include "supervisor.hpp"
#include "support/refuse.hpp"
#include "suspension.hpp"
#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/detail/option_names.hpp"
#include "tunnel.hpp"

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
  DriverMembership(const LaunchPlan& plan, const std::string& settings) : targets_(plan.targets()) {
    settings_ = settings;
    for (const LaunchTarget& target : targets_) {
      nodes_.insert(nodes_.end(), target.host.nodes, target.node());
      seats_.insert(seats_.end(), target.host.nodes, {&target});
    }
    for (int node = 1; node < count(); ++node) {
      seats_[node].lost = plan.is_lost(node);
      if (!seats_[node].lost) others_.push_back(node);
    }
  }

  ~DriverMembership() override {
    suspension_.reset();
    if (admissions_) admissions_->stop();
    if (link_) link_->deliver_to(nullptr);
    if (supervisor_ && supervisor_->expect_exits()) {
      for (const int node : supervisor_->running_nodes()) link_->signal(node, LinkSignal::stop);
      supervisor_->await_exits(steady_clock::now() + 3s);
    }
    link_.reset();
    supervisor_.reset();
    remove_socket_directory(seats_[0].listening.directory);
  }

  /// After a failed launch. What the supervisor saw comes first, since other trouble follows when it kills the nodes.
  [[nodiscard]] Blame blame() const {
    const Blame seen = supervisor_ ? supervisor_->blame() : Blame();
    return seen.nodes.empty() ? blame_ : seen;
  }

  void launch(const MachineOptions& options, LaunchPlan& plan) {
    const bool is_alone = plan.wanted().size() == 1 && plan.wanted()[0].host.nodes == 1;
    elastic_ = options.elastic && !is_alone;
    if (count() == 1 && !elastic_) {
      share_resources({measure_host()}, nodes_);
      return;
    }
    const NodeProgram program(options.node_program);
    if (program.is_own() && !serves_as_node()) {
      refuse("a machine of several nodes needs tram::run or tram::serve_if_node in main, or a node_program");
    }
    node_timeout_ = bounded(options.node_timeout);
    deadline_ = steady_clock::now() + bounded(options.launch_timeout);
    spawn(options, program, plan);
    meet(program, plan);
    choose_addresses(seats_);
    const RunSetup setup = set_up(options);
    dig_tunnels();
    connect(std::max<std::chrono::milliseconds>(node_timeout_, 10s));
    remove_socket_directory(seats_[0].listening.directory);
    supervisor_->mark_running(plan.restarts_left(), setup.link.survives);
    for (const int node : others_) link_->signal(node, LinkSignal::go);
    link_->supervise();
    if (elastic_) {
      admissions_ = std::make_unique<Admissions>(
          Admissions::Run{link_.get(), supervisor_.get(), program, setup, bounded(options.launch_timeout)},
          plan.wanted(), seats_, nodes_);
    }
  }

  void start(LinkListener& listener) override {
    if (!link_) return;
    link_->deliver_to(&listener);
    supervisor_->report_to(listener);
    if (admissions_) admissions_->start(on_arrival_);
    suspension_.emplace([this, &listener](bool paused) {
      listener.pause(paused);
      for (const int node : supervisor_->running_nodes())
        link_->signal(node, paused ? LinkSignal::pause : LinkSignal::resume);
      if (paused) supervisor_->await_pause(steady_clock::now() + node_timeout_);
    });
  }
  void kill_nodes() override { supervisor_->kill_all(); }
  void wait_for_stop() override {}

 private:
  [[nodiscard]] int count() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] const LaunchTarget& target_of(int node) const { return *seats_[node].target; }

  template <class Step>
  auto on_behalf_of(int node, Step step) {
    try {
      return step();
    } catch (const Error& error) {
      blame_.nodes.insert(node);
      if (dynamic_cast<const ConnectionLost*>(&error) != nullptr) blame_.dead.insert(node);
      throw Error(ErrorKind::launch, fmt::format("cannot start {}: {}", supervisor_->name(node), error.what()));
    }
  }

  void spawn(const MachineOptions& options, const NodeProgram& program, const LaunchPlan& plan) {
    make_room_for_links(count());
    const std::string mark = "tram-" + random_name() + ":";
    auto children = spawn_nodes(plan, program, mark, options.node_timeout, deadline_, blame_);
    supervisor_ = std::make_unique<Supervisor>(plan, std::move(children), mark, elastic_ ? most_nodes : count());
  }

  void meet(const NodeProgram& program, LaunchPlan& plan) {
    const auto is_copied = [](const Seat& seat) { return !seat.is_direct(); };
    const std::string wanted = std::ranges::any_of(seats_, is_copied) ? program.build() : "";
    std::vector<HostFacts> facts(count());
    facts[0] = measure_host();
    seats_[0].folder = temporary_folder();
    seats_[0].address = on_behalf_of(0, [&] { return own_address(Route::direct, targets_[0].host.address); });
    for (const int node : others_) {
      LaunchMessage hello = supervisor_->await(node, "hello", deadline_);
      on_behalf_of(node, [&] {
        facts[node] = take_hello(hello, seats_[node], wanted, facts[0]);
        plan.remember(node, facts[node]);
      });
    }
    for (int node = 1; node < count(); ++node) {
      if (seats_[node].lost) facts[node] = plan.recall(node, facts[0]);
    }
    share_resources(facts, nodes_);
  }

  RunSetup set_up(const MachineOptions& options) {
    LinkOptions link{.secret = random_bytes(32),
                     .encrypt = options.encrypt,
                     .timeout = node_timeout_,
                     .survives = options.restarts > 0 || elastic_};
    RunSetup setup{link, elastic_, settings_,
                   options.node_program.empty() ? RegisteredNames() : RegisteredNames::of_this_program()};
    for (const int node : others_)
      supervisor_->tell(node, setup.message(node, seats_[node].listening, nodes_), deadline_);
    link.on_note = [this](const std::string& note) {
      int node = 0;
      LaunchMessage::parse(note).take(node);
      supervisor_->let_leave(node);
    };
    link.on_signal = [](LinkSignal) {};
    link.on_fault = [this](int peer, const std::string& seen) { supervisor_->report(0, peer, seen); };
    open_link(std::move(link));
    // Only now does the socket directory appear, when others know of it and can remove it if the driver is killed.
    seats_[0].endpoints = on_behalf_of(0, [&] { return listen(*link_, 0, seats_[0].listening); });
    for (const int node : others_) {
      supervisor_->await(node, "listening", deadline_).take(seats_[node].endpoints);
    }
    return setup;
  }

  [[nodiscard]] std::string endpoint(int node, int caller) const { return endpoint_of(seats_[node], seats_[caller]); }

  /// Tries TCP each way between the driver and every node that it started by ssh, and goes through ssh where that
  /// fails.
  void dig_tunnels() {
    std::vector<int> remote;
    std::vector<std::string> endpoints;
    for (const int node : others_) {
      if (target_of(node).route != Route::ssh) continue;
      remote.push_back(node);
      endpoints.push_back(endpoint(node, 0));
      supervisor_->tell(node, LaunchMessage("probe", std::vector{endpoint(0, node)}, probe_patience.count()),
                        deadline_);
    }
    const std::vector<bool> reached = probe_endpoints(endpoints, probe_patience);
    for (std::size_t k = 0; k < remote.size(); ++k) {
      const int node = remote[k];
      bool reaches_driver = false;
      supervisor_->await(node, "probed", deadline_).take(reaches_driver);
      on_behalf_of(node, [&] {
        if (!reached[k]) seats_[node].detours.emplace(nullptr, tunnel_to(node).reach(endpoints[k]));
        for (Seat& own : seats_) {
          if (reaches_driver || own.lost || !own.is_direct() || own.detours.contains(&target_of(node))) continue;
          own.detours.emplace(&target_of(node), tunnel_to(node).offer(endpoint_of(own, seats_[node])));
        }
      });
    }
    tunnels_.seal();
  }

  Tunnel& tunnel_to(int node) { return tunnels_.to(target_of(node), node_timeout_, deadline_); }

  /// Returns the nodes that the driver has not heard from by then. It does not go on waiting for one that has died.
  std::vector<int> await_callers(Deadline limit) {
    constexpr int slice_ms = 100;  // The link cannot be woken, and this is soon enough for a person.
    for (;;) {
      const int left_ms = milliseconds_until(limit);
      std::vector<int> unheard = link_->await_peers(std::chrono::milliseconds(std::min(left_ms, slice_ms)));
      supervisor_->throw_if_failed();
      if (unheard.empty() || left_ms <= slice_ms) return unheard;
    }
  }

  void connect(std::chrono::milliseconds patience) {
    patience = std::min(patience, std::chrono::milliseconds(milliseconds_until(deadline_)));
    const Deadline limit = steady_clock::now() + patience;
    for (int caller = count() - 1; caller >= 0; --caller) {
      if (seats_[caller].lost) continue;
      std::vector<std::string> endpoints(count());
      for (int node = 0; node < count(); ++node) {
        if (!seats_[node].lost) endpoints[node] = endpoint(node, caller);
      }
      if (caller == 0) {
        link_->connect(endpoints);
      } else {
        supervisor_->tell(caller, LaunchMessage("peers", endpoints, patience.count()), deadline_);
      }
    }

    constexpr int most_listed = 8;
    const Announcement announcement("connecting the nodes");
    int failures = 0;
    std::vector<int> failures_of(count());
    std::string listed;
    for (int node = count() - 1; node >= 0; --node) {
      if (seats_[node].lost) continue;
      std::vector<int> unheard;
      if (node == 0) {
        unheard = await_callers(limit);
      } else {
        supervisor_->await(node, "ready", limit + 5s).take(unheard);
      }
      for (const int caller : unheard) {
        for (const int end : {node, caller}) failures_of[end] += seats_[end].is_direct() ? 0 : 1;
        if (++failures > most_listed) continue;
        listed += fmt::format("{} cannot connect to {} at {}{}; ", supervisor_->name(caller), supervisor_->name(node),
                              endpoint(node, caller), clash_of(seats_[node], seats_[caller]));
      }
    }
    if (failures > 0)
      blame_.nodes.insert(static_cast<int>(std::ranges::max_element(failures_of) - failures_of.begin()));
    if (failures > most_listed) listed += fmt::format("and {} more; ", failures - most_listed);
    if (failures > 0)
      throw Error(ErrorKind::launch, listed +
                                         "if a firewall is in the way, give the hosts open 'ports' in a cluster file, "
                                         "and otherwise the right 'address'");
  }

  std::vector<LaunchTarget> targets_;
  std::vector<Seat> seats_;
  std::vector<int> others_;  ///< The nodes that are started: all but the driver and those lost in earlier attempts.
  Deadline deadline_;
  std::chrono::milliseconds node_timeout_{};
  Blame blame_;
  Tunnels tunnels_;
  std::unique_ptr<Supervisor> supervisor_;
  std::unique_ptr<Admissions> admissions_;
  std::optional<Suspension> suspension_;
};

}  // namespace

std::unique_ptr<Membership> Membership::launch(const MachineOptions& options, const std::string& settings) {
  if (options.mpi && options.elastic) {
    refuse(fmt::format("{} and {} conflict: no rank can join a run of MPI", spell({"MachineOptions", "mpi"}),
                       spell({"MachineOptions", "elastic"})));
  }
  if (options.mpi) return lead_ranks(options, settings);
  std::vector<LaunchTarget> targets = choose_targets(options, serves_as_node() || !options.node_program.empty(), true);
  warn_of_ignored_variables(targets[0].host);
  LaunchPlan plan(std::move(targets), options);
  // After a failed attempt all nodes start afresh, which their caches make quick.
  for (;;) {
    auto membership = std::make_unique<DriverMembership>(plan, settings);
    try {
      membership->launch(options, plan);
      return membership;
    } catch (const Error& error) {
      plan.amend(error, membership->blame());
    }
  }
}

}  // namespace tram::detail
