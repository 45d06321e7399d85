#include "balance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "text.hpp"

namespace tram::cli {

std::string idle_workers(const Machine& machine, const Topology& topology) {
  std::vector<bool> used(machine.workers());
  for (const int worker : machine.assign(topology)) used[worker] = true;
  std::map<std::string, int> idle;
  for (int worker = 0; worker < machine.workers(); ++worker) {
    const NodeInfo& node = machine.nodes()[machine.node_of(worker)];
    if (!used[worker] && !node.drives_only) ++idle[node.host];
  }
  std::vector<std::string> parts;
  parts.reserve(idle.size());
  for (const auto& [host, count] : idle) parts.push_back(count_of(count, "worker") + " on " + host);
  if (parts.empty()) return {};
  return fmt::format("the {} leaves {} with nothing to do; use a larger --grid, or fewer workers", topology.name(),
                     join(parts, ", "));
}

std::string slow_host(const Machine& machine, const std::vector<double>& before) {
  constexpr double least_seconds = 1;
  constexpr double least_ratio = 1.5;
  std::map<std::string, double> busiest;
  for (int worker = 0; worker < machine.workers(); ++worker) {
    const NodeInfo& node = machine.nodes()[machine.node_of(worker)];
    if (!node.drives_only)
      busiest[node.host] = std::max(busiest[node.host], detail::busy_seconds(machine)[worker] - before[worker]);
  }
  if (busiest.size() < 2) return {};
  const auto by_time = [](const auto& entry) { return entry.second; };
  const auto slowest = busiest.extract(std::ranges::max_element(busiest, {}, by_time));
  const double next = std::ranges::max_element(busiest, {}, by_time)->second;
  if (slowest.mapped() < std::max(least_seconds, least_ratio * next)) return {};
  return fmt::format(
      "{} held up the run: it worked for {}, and no other host for more than {}; 'tram doctor --save-cluster FILE' "
      "finds weights that share the work by speed",
      slowest.key(), format_seconds(slowest.mapped()), format_seconds(next));
}

}  // namespace tram::cli
