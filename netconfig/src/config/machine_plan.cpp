#include "tram/netconfig/detail/machine_plan.hpp"

#include <algorithm>

#include "host_facts.hpp"
#include "targets.hpp"

namespace tram::detail {

MachinePlan plan_machine(const MachineOptions& options) {
  const HostFacts own = measure_host();
  MachinePlan plan;
  std::vector<HostFacts> facts;
  for (const auto& target : choose_targets(options)) {
    const Host& host = target.host;
    const bool here = target.route == Route::direct;
    plan.nodes.insert(plan.nodes.end(), host.nodes, target.node());
    facts.insert(facts.end(), host.nodes, here ? own : HostFacts{host.name, own.cores});
    if (!here && host.threads == 0) plan.guessed_hosts.push_back(host.name);
  }
  share_resources(facts, plan.nodes);
  return plan;
}

std::vector<WorkerInfo> sharing_workers(const Map& map, std::span<const NodeInfo> nodes) {
  std::vector<WorkerInfo> workers;
  for (int node = 0; node < std::ssize(nodes); ++node) {
    if (!nodes[node].drives_only)
      workers.insert(workers.end(), nodes[node].threads, {node, map.name() == "weighted" ? nodes[node].weight : 1});
  }
  if (workers.empty()) workers.push_back({0, 1});  // No host has joined the driver yet.
  return workers;
}

bool suits_any_workers(const Map& map) {
  return map.name() == "block" || map.name() == "weighted" || map.name() == "cyclic";
}

std::vector<int> assign_workers(const Map& map, const Topology& topology, std::span<const NodeInfo> nodes,
                                const std::vector<bool>& lost) {
  std::vector<WorkerInfo> all;
  for (int node = 0; node < std::ssize(nodes); ++node)
    all.insert(all.end(), nodes[node].threads, {node, nodes[node].weight});
  const auto is_lost = [&](int worker) { return !lost.empty() && lost[all[worker].node]; };
  const bool one_each = topology.kind() != Topology::Kind::grid && topology.size() == std::ssize(all);
  std::vector<int> numbers;
  for (int worker = 0; worker < std::ssize(all); ++worker) {
    if (!is_lost(worker) && (one_each || !nodes[all[worker].node].drives_only)) numbers.push_back(worker);
  }
  if (numbers.empty()) numbers = {0};

  if (!suits_any_workers(map)) {
    std::vector<int> places = map.assign(topology, all);
    for (std::size_t moved = 0; int& worker : places) {
      if (is_lost(worker)) worker = numbers[moved++ % numbers.size()];
    }
    return places;
  }
  std::vector<WorkerInfo> chosen(numbers.size());
  std::ranges::transform(numbers, chosen.begin(), [&](int worker) { return all[worker]; });
  std::vector<int> places = map.assign(topology, chosen);
  for (int& worker : places) worker = numbers[worker];
  return places;
}

}  // namespace tram::detail
