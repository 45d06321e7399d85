#include "machine/driver.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>

#include "config/targets.hpp"
#include "machine/membership.hpp"
#include "machine/monitor.hpp"
#include "machine/network_state.hpp"
#include "machine/observation.hpp"
#include "support/refuse.hpp"
#include "tram/netconfig/detail/files.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"
#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/detail/text.hpp"
#include "tram/runtime/process.hpp"

namespace tram {
namespace detail {
namespace {

std::unique_ptr<Fabric> make_fabric(const MachineOptions& options, Alarms alarms) {
  if (this_scheduler) refuse("this thread already belongs to a tram::Machine");
  return options.simulation ? make_simulated_fabric(options, alarms) : make_real_fabric(options, std::move(alarms));
}

/// Without tram::run the program is not ours to end, so it is only told why it waits.
bool warn_of(const Holdup& holdup) {
  const std::string cause = holdup.cause ? holdup.cause->message : "an exception is leaving the driver";
  std::fprintf(stderr, "warning: %s\n%s", printable_lines(cause).c_str(), describe_stuck(holdup).c_str());
  return false;
}

std::vector<WorkerInfo> list_workers(const std::vector<NodeInfo>& nodes) {
  std::vector<WorkerInfo> workers;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    workers.insert(workers.end(), nodes[node].threads, {static_cast<int>(node), nodes[node].weight});
  }
  return workers;
}

}  // namespace

Driver::Driver(const MachineOptions& options, Alarms alarms)
    : simulated_(options.simulation),
      observer_(Observer::create(options)),
      fabric_(make_fabric(options, std::move(alarms))),
      process_(&worker().scheduler().current()),
      map_(options.map),
      nodes_(fabric_->nodes()),
      nodes_for_layouts_(nodes_),
      workers_(list_workers(nodes())),
      lost_(nodes().size()),
      most_restarts_(options.restarts),
      busy_seconds_(workers()),
      detector_(worker(), living_workers(), 0) {
  const InRuntime in_runtime;
  if (is_elastic()) nodes_.reserve(most_nodes);  // Users hold references to them.
  if (is_elastic() || (options.restarts > 0 && !simulated_ && nodes().size() > 1))
    recovery_ = RecoveryHooks::create(*this);
  may_reread() = recovery_ != nullptr;
  worker().set_driver_events(this);
  if (nodes()[0].drives_only) worker().spawner().never_steal();
  if (observer_) observer_->begin(worker());
  // The worker's loop reports the nodes that were lost during the launch, before anything is placed on them.
  if (recovery_) {
    const Shield shield;
    worker().scheduler().yield();
  }
  monitor_ = std::make_unique<Monitor>(*this, *fabric_);
}

Driver::~Driver() {
  const InRuntime in_runtime;
  insist_on_driver();
  monitor_.reset();
  // An untaken failure reaches the driver where it next blocks, and it may not have.
  if (process_->error && !loss_ && std::uncaught_exceptions() == 0)
    post_warning("a failure was never taken: " + Failure::of(process_->error, {}).message);
  try {
    for (const std::string& trouble : write_observations())
      std::fprintf(stderr, "warning: %s\n", printable_lines(trouble).c_str());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "warning: %s\n", error.what());
  }
  worker().set_driver_events(nullptr);
  may_reread() = false;
}

Machine Driver::make_machine(const MachineOptions& options, Alarms alarms) {
  return Machine(std::make_shared<Driver>(options, std::move(alarms)));
}

const std::shared_ptr<Driver>& driver_of(const Machine& machine) { return machine.driver_; }

int Driver::node_of(int worker) const {
  if (worker < 0 || worker >= workers()) {
    refuse(fmt::format("a machine of {} workers has no worker {}", workers(), worker));
  }
  return workers_[worker].node;
}

std::vector<int> Driver::assign(const Topology& topology) const {
  if (membership_changes() == 0 && !nodes()[0].drives_only) return map_.assign(topology, workers_);
  return assign_workers(map_, topology, std::span(nodes_).first(nodes_to_spread_over(topology)), lost_);
}

// A recovery also handles data that has since been released, which no join may move between its networks.
std::size_t Driver::nodes_to_spread_over(const Topology& topology) const {
  if (!suits_any_workers(map_)) return fabric_->nodes().size();
  return pinned_.nodes_of(topology).value_or(recovery_ && recovery_->is_recovering() ? nodes_at_loss_ : nodes_.size());
}

const std::vector<NodeInfo>& Driver::nodes_for_layouts() {
  if (joins_ == 0 || !pinned_.empty() || !suits_any_workers(map_)) return nodes_for_layouts_;
  nodes_for_layouts_.clear();
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    if (!lost_[node]) nodes_for_layouts_.push_back(nodes_[node]);
  }
  return nodes_for_layouts_;
}

std::uint64_t Driver::add_resident(const Topology& topology) {
  ++residents_;
  if (is_elastic()) pinned_.add(residents_, topology, nodes_to_spread_over(topology));
  return residents_;
}

std::vector<int> Driver::living_workers() const {
  std::vector<int> living;
  for (int worker = 0; worker < workers(); ++worker) {
    if (!is_lost(worker)) living.push_back(worker);
  }
  return living;
}

std::string Driver::describe_node(int worker) const {
  return fmt::format("node {} on {}", node_of(worker), nodes()[node_of(worker)].host);
}

void Driver::insist_on_driver() const noexcept {
  if (this_scheduler == &worker().scheduler() && &this_scheduler->current() == process_) return;
  std::fputs("error: a tram::Machine must be destroyed by its driver: on the thread that made it, and not in a par\n",
             stderr);
  std::fflush(nullptr);
  _exit(3);
}

void Driver::require_driver(const char* what) const {
  if (this_scheduler != &worker().scheduler() || &this_scheduler->current().root() != process_) {
    refuse(fmt::format("only the driver can make {}", what));
  }
  if (loss_) std::rethrow_exception(loss_);
}

std::uint32_t Driver::add_network(NetworkState& network) {
  networks_[++newest_network_] = &network;
  if (observer_) observer_->record_network(network);
  return newest_network_;
}

bool Driver::has_running_network() const {
  return std::ranges::any_of(networks_, [](const auto& entry) { return entry.second->is_at_work(); });
}

void Driver::await_abandoned_networks() {
  const InRuntime in_runtime;
  const Shield shield;
  awaiting_networks_ = &scheduler().current();
  const auto is_ending = [](const auto& entry) {
    return entry.second->is_at_work() && !entry.second->is_independent();
  };
  while (std::ranges::any_of(networks_, is_ending)) scheduler().wait(Blocker{Blocker::children});
  awaiting_networks_ = nullptr;
}

void Driver::on_network_done() {
  if (awaiting_networks_) worker().scheduler().try_wake(*awaiting_networks_, 0);
}

void Driver::remove_network(std::uint32_t number) {
  networks_.erase(number);
  worker().end_session(number);
}

void Driver::add_traffic(const ChannelTraffic& traffic) {
  traffic_.messages += traffic.messages;
  traffic_.bytes += traffic.bytes;
  traffic_.remote_bytes += traffic.remote_bytes;
}

void Driver::release_resident(std::uint64_t number) {
  if (this_scheduler != &worker().scheduler()) return;  // From another thread, the values must stay until the end.
  if (recovery_) return recovery_->release_resident(number);
  drop_values(number);
}

void Driver::drop_values(std::uint64_t number) const {
  const InRuntime in_runtime;
  for (int other = 1; other < workers(); ++other) worker().tell(other, Control::release, 0, encode(number));
  worker().release_resident(number);
}

std::vector<std::string> Driver::write_observations() {
  const InRuntime in_runtime;
  if (!observer_ || held_up_) return {};
  std::vector<int> answering = living_workers();
  if (loss_) answering.resize(nodes()[0].threads);
  observer_->collect(worker(), answering);
  return std::exchange(observer_, nullptr)->write(workers_, nodes());
}

std::vector<std::string> write_observations(const Machine& machine) { return driver_of(machine)->write_observations(); }

void Driver::hear(Control kind, int sender, std::uint32_t network, const Packet& body) {
  const auto found = networks_.find(network);
  const auto epoch = static_cast<std::uint32_t>(membership_changes());
  NetworkState* const about = found == networks_.end() ? nullptr : found->second;
  if (kind == Control::failure && network == 0)
    worker().scheduler().interrupt(*process_, std::make_exception_ptr(decode<Failure>(body).to_error()));
  if (kind == Control::failure && about) about->on_failure(decode<Failure>(body));
  if (kind == Control::done && about) about->on_done(sender, decode<Done>(body));
  if (kind == Control::overdue) on_overdue(sender, about, decode<Overdue>(body));
  if (kind == Control::probed && network == epoch) detector_.on_probed(decode<Activity>(body));
  if (kind == Control::collected && observer_) observer_->on_record(worker(), sender, body);
  if (kind == Control::answer && monitor_) monitor_->on_answer(sender, network, body);
  if (kind != Control::waits || network != epoch) return;
  if (const auto waits = detector_.on_waits(decode<std::vector<Wait>>(body))) on_deadlock(*waits);
}

void Driver::on_overdue(int sender, NetworkState* network, const Overdue& overdue) {
  if (overdue.cause) return worker().watchdog().raise({overdue.cause, {overdue.text}});
  if (network && network->stragglers()) network->stragglers()->on_overdue(sender, overdue.text);
}

void Driver::stop_waiting() {
  held_up_ = true;
  after_answers();
}

void Driver::after_answers() {
  for (const auto& [number, network] : networks_) network->wake_waiters();
}

// What an abandoned network sends is not counted.
void Driver::suspect_deadlock() {
  const auto is_ending = [&](const auto& entry) { return entry.first <= abandoned_ && entry.second->is_at_work(); };
  if (loss_ || std::ranges::none_of(networks_, is_ending)) detector_.probe();
}

void Driver::restart_detector() {
  detector_ = {worker(), living_workers(), static_cast<std::uint32_t>(membership_changes())};
}

std::shared_ptr<void> Driver::watch_joins(std::function<void()> wake) {
  const auto entry = join_watchers_.insert(join_watchers_.end(), std::move(wake));
  return {nullptr, [this, entry](void* /*null*/) { join_watchers_.erase(entry); }};
}

void Driver::add_node(const Arrival& arrival) {
  if (loss_) return;
  nodes_.resize(arrival.node, {.host = arrival.info.host, .threads = 0});
  lost_.resize(arrival.node, true);
  nodes_.push_back(arrival.info);
  lost_.push_back(false);
  workers_ = list_workers(nodes_);
  busy_seconds_.resize(workers());
  for (int node = 0; node < arrival.node; ++node) {
    for (int other = arrival.first_worker; lost_[node] && other < workers(); ++other)
      worker().tell(other, Control::forget, abandoned_, encode(node));
  }
  ++joins_;
  restart_detector();
  post_note(fmt::format("{} has joined, with {}", describe_node(arrival.first_worker),
                        count_of(arrival.info.threads, "worker")));
  for (const auto& wake : join_watchers_) wake();
}

void Driver::do_without(int node, const Error& error, bool has_left) {
  if (loss_) return;
  if (std::ranges::any_of(networks_,
                          [](const auto& entry) { return entry.second->is_open() && !entry.second->covered; })) {
    fabric_->kill_other_nodes();
    return lose_node(
        {error.kind(), std::string(error.what()) +
                           "; the run cannot go on, because a network was running outside tram::recoverable"});
  }
  lost_[node] = true;
  ++losses_;
  if (has_left) leavers_.insert(node);
  nodes_at_loss_ = nodes_.size();
  pinned_.spread_over(nodes_at_loss_);
  abandoned_ = newest_network_;
  worker().forget(node, abandoned_);
  for (int other = 1; other < workers(); ++other) worker().tell(other, Control::forget, abandoned_, encode(node));
  restart_detector();
  recovery_->on_loss(error);
  for (const auto& [number, network] : networks_) {
    if (!network->is_independent() || network->has_lost_worker())
      network->on_lost_node(std::make_exception_ptr(error), true);
  }
  if (observer_) observer_->stop_collecting(worker());
}

void Driver::throw_untaken_failure() const {
  const InRuntime in_runtime;
  if (!loss_) worker().scheduler().check_interrupt();
}

void Driver::give_up(const Error& error) {
  fabric_->kill_other_nodes();
  loss_ = std::make_exception_ptr(error);
  cut_off_other_nodes();
  std::rethrow_exception(loss_);
}

void Driver::cut_off_other_nodes() const {
  const InRuntime in_runtime;
  for (int own = 0; own < nodes()[0].threads; ++own) worker().tell(own, Control::cut_off);
}

void Driver::lose_node(const Error& error) {
  if (loss_) return;
  loss_ = std::make_exception_ptr(error);
  worker().scheduler().interrupt(*process_, loss_);
  for (const auto& [number, network] : networks_) network->on_lost_node(loss_, false);
  cut_off_other_nodes();
  if (observer_) observer_->stop_collecting(worker());
}

void Driver::on_deadlock(const std::vector<Wait>& waits) {
  const Error report(ErrorKind::deadlock, describe_deadlock(*this, waits));
  // A driver that is shielded, or is unwinding, cannot be told, and nothing else will ever move.
  if (process_->shields > 0 || process_->outcome != waiting) {
    std::fprintf(stderr, "error: %s\n", report.what());
    std::fflush(nullptr);
    _exit(3);
  }
  for (const auto& [number, network] : networks_) {
    if (const std::exception_ptr cause = network->unseen_error()) {
      network->mark_seen();
      return worker().scheduler().interrupt(*process_, cause);
    }
  }
  worker().scheduler().interrupt(*process_, std::make_exception_ptr(report));
}

ResidentHandle::~ResidentHandle() {
  if (const auto owner = driver.lock()) owner->release_resident(number);
}

std::shared_ptr<ResidentHandle> make_resident(Machine& machine, const Topology& topology, std::uint32_t codec,
                                              double bytes) {
  const std::shared_ptr<Driver>& driver = driver_of(machine);
  driver->require_driver("resident data");
  const std::uint64_t number = driver->add_resident(topology);
  if (RecoveryHooks* const recovery = driver->recovery()) recovery->add_resident(number, topology, codec, bytes);
  return std::make_shared<ResidentHandle>(driver, topology, number);
}

bool is_simulated(const Machine& machine) { return driver_of(machine)->is_simulated(); }

const Map& map_of(const Machine& machine) { return driver_of(machine)->map(); }

int membership_changes(const Machine& machine) { return driver_of(machine)->membership_changes(); }

const std::vector<NodeInfo>& nodes_for_layouts(const Machine& machine) {
  return driver_of(machine)->nodes_for_layouts();
}

std::vector<double> busy_seconds(const Machine& machine) {
  const InRuntime in_runtime;
  return driver_of(machine)->busy_seconds();
}

MachineRef::MachineRef(Machine& machine) : machine_(&machine), life_(machine.life_) {}

Machine& MachineRef::operator*() const {
  if (life_.expired()) refuse("a matrix, or its factors, cannot be used after their tram::Machine has been destroyed");
  return *machine_;
}

}  // namespace detail

Machine::Machine(const MachineOptions& options)
    : driver_(std::make_shared<detail::Driver>(options, detail::Alarms{.holdup = detail::warn_of})) {}

Machine::Machine(std::shared_ptr<detail::Driver> driver) : driver_(std::move(driver)) {}

Machine::~Machine() { driver_->insist_on_driver(); }

int Machine::workers() const { return driver_->workers(); }

const std::vector<NodeInfo>& Machine::nodes() const { return driver_->nodes(); }

int Machine::node_of(int worker) const { return driver_->node_of(worker); }

std::vector<int> Machine::assign(const Topology& topology) const { return driver_->assign(topology); }

int Machine::restarts() const { return driver_->restarts(); }

Traffic Machine::traffic() const {
  const detail::InRuntime in_runtime;
  return driver_->traffic();
}

}  // namespace tram
