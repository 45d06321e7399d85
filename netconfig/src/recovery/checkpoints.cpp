#include "recovery/checkpoints.hpp"

#include <fmt/format.h>

#include "machine/driver.hpp"
#include "machine/network_state.hpp"
#include "recovery/checkpoint_store.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {
namespace {

// In place of a worker's number.
constexpr int no_buddy = -1;  ///< Nobody has a second copy.
constexpr int was_lost = -2;  ///< The worker was not there at the checkpoint, so nothing of it was saved.

double changed_bytes(const ResidentRecords& residents) {
  double bytes = 0;
  for (const auto& [number, record] : residents) bytes += record.changed ? record.bytes : 0;
  return bytes;
}

}  // namespace

// Each host in a ring keeps the second copies of the one before; on a single host, the nodes form the ring. Node 0, the
// driver's, needs no buddy, since the run ends with it. If it only drives, it is a buddy only for want of two hosts.
std::vector<int> Checkpoints::choose_buddies() const {
  const std::vector<NodeInfo>& nodes = driver_->nodes();
  const auto ring_of = [&](bool by_host, bool with_driver) {
    std::vector<std::vector<int>> ring;
    std::map<std::string, std::size_t> places;
    for (const int worker : driver_->living_workers()) {
      const int node = driver_->node_of(worker);
      if (nodes[node].drives_only && !with_driver) continue;
      const auto [place, fresh] = places.emplace(by_host ? nodes[node].host : std::to_string(node), ring.size());
      if (fresh) ring.emplace_back();
      ring[place->second].push_back(worker);
    }
    return ring;
  };
  auto ring = ring_of(true, false);
  if (ring.size() < 2) ring = ring_of(true, true);
  if (ring.size() < 2) ring = ring_of(false, true);

  std::vector<int> buddies(driver_->workers(), was_lost);
  for (const int worker : driver_->living_workers()) buddies[worker] = no_buddy;
  for (std::size_t place = 0; place < ring.size(); ++place) {
    const std::vector<int>& next = ring[(place + 1) % ring.size()];
    for (std::size_t k = 0; k < ring[place].size(); ++k) {
      if (driver_->node_of(ring[place][k]) != 0) buddies[ring[place][k]] = next[k % next.size()];
    }
  }
  return buddies;
}

std::vector<double> Checkpoints::bytes_by_node(const ResidentRecords& residents) const {
  std::vector<double> bytes(driver_->nodes().size());
  for (const auto& [number, record] : residents) {
    for (const int worker : driver_->assign(record.topology))
      bytes[driver_->node_of(worker)] += record.bytes / record.topology.size();
  }
  return bytes;
}

// A node holds one copy of its own data and, during a save, both the old and the new copy of what it keeps for others.
std::vector<double> Checkpoints::with_copies(std::vector<double> bytes) const {
  const std::vector<int> buddies = choose_buddies();
  bytes.resize(std::max(bytes.size(), driver_->nodes().size()));
  const std::vector<double> own = bytes;
  for (int worker = 0; worker < driver_->workers(); ++worker) {
    const int node = driver_->node_of(worker);
    const double share = own[node] / driver_->nodes()[node].threads;
    bytes[node] += share;
    if (buddies[worker] >= 0) bytes[driver_->node_of(buddies[worker])] += 2 * share;
  }
  return bytes;
}

double Checkpoints::seconds_to_save(const ResidentRecords& residents) const {
  constexpr double two_networks_seconds = 1e-3;
  return two_networks_seconds + seconds_per_byte_ * changed_bytes(residents);
}

void Checkpoints::run(FunctionRef<void(Network&)> place) {
  auto state = std::make_unique<NetworkState>(driver_->shared_from_this(), Plan());
  state->place_on_every_worker();
  Network network = NetworkAccess::make(std::move(state));
  place(network);
  network.wait();
}

void Checkpoints::save(ResidentRecords& residents) {
  constexpr double least_timed_bytes = 16e6;
  const int changes = driver_->membership_changes();
  SaveOrder order{++saves_begun_, changes != membership_changes_, {}, choose_buddies()};
  ResidentRecords saving;
  for (auto& [number, record] : residents) {
    if (!record.has_values) continue;
    record.changed = record.changed || order.afresh;
    order.residents.push_back({number, record.codec, record.changed});
    saving.emplace(number, record);
  }
  const std::vector<double> own = bytes_by_node(saving);
  std::vector<double> held = with_copies(own);
  for (double& bytes : held) bytes /= 2;  // with_copies counts its own data and the others' twice each.

  const Time start = now();
  run([&](Network& network) { place_savers(network, order); });
  if (const double bytes = changed_bytes(saving); bytes >= least_timed_bytes)
    seconds_per_byte_ = std::chrono::duration<double>(now() - start).count() / bytes;
  for (auto& [number, record] : residents) record.changed = false;
  generation_ = order.generation;
  membership_changes_ = changes;
  saved_ = std::move(saving);
  buddies_ = std::move(order.buddies);
  held_ = std::move(held);
}

void Checkpoints::commit() {
  run([&](Network& network) { place_committers(network, generation_); });
}

int Checkpoints::holder_of(int worker) const {
  if (!driver_->is_lost(worker)) return worker;
  const int buddy = worker >= std::ssize(buddies_) ? was_lost : buddies_[worker];
  return buddy < 0 || !driver_->is_lost(buddy) ? buddy : no_buddy;
}

std::string Checkpoints::obstacle(const ResidentRecords& residents, bool will_save) const {
  for (int worker = 0; worker < driver_->workers() && !saved_.empty(); ++worker) {
    if (holder_of(worker) != no_buddy) continue;
    return fmt::format("both copies of a checkpoint are lost, on {} and on {}", driver_->describe_node(worker),
                       driver_->describe_node(buddies_[worker]));
  }
  std::vector<double> need = bytes_by_node(residents);
  const std::vector<double> restored = bytes_by_node(saved_);
  for (std::size_t node = 0; node < need.size(); ++node) need[node] = std::max(need[node], restored[node]);
  if (will_save) need = with_copies(need);
  for (const int worker : driver_->living_workers()) {
    const int node = driver_->node_of(worker);
    // If a save follows, with_copies has already allowed for the old copies.
    const double bytes = need[node] + (will_save || node >= std::ssize(held_) ? 0 : held_[node]);
    const auto free = static_cast<double>(driver_->nodes()[node].memory_bytes);
    if (free == 0 || bytes <= free) continue;
    return fmt::format("{} would need {} of memory, and has {}", driver_->describe_node(worker), format_bytes(bytes),
                       format_bytes(free));
  }
  return {};
}

void Checkpoints::restore() {
  RestoreOrder order{generation_, driver_->living_workers()};
  for (int worker = 0; worker < driver_->workers(); ++worker) order.holders.push_back(holder_of(worker));
  for (const auto& [number, record] : saved_)
    order.residents[number] = {record.codec, driver_->assign(record.topology)};
  run([&](Network& network) { place_restorers(network, order); });
}

void Checkpoints::discard() {
  saved_.clear();
  held_.clear();
  run([](Network& network) { place_store_clearers(network); });
}

}  // namespace tram::detail
