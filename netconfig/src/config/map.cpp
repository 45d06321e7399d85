#include "tram/netconfig/map.hpp"

#include <fmt/format.h>

#include <cmath>

#include "patches.hpp"
#include "support/refuse.hpp"

namespace tram {

Map Map::block() {
  return {"block", [](const Topology& topology, std::span<const WorkerInfo> workers) {
            std::vector<WorkerInfo> equals(workers.begin(), workers.end());
            for (auto& worker : equals) worker.weight = 1;
            return detail::cut_into_patches(topology, equals);
          }};
}

Map Map::weighted() {
  return {"weighted", [](const Topology& topology, std::span<const WorkerInfo> workers) {
            for (const auto& worker : workers) {
              if (std::isfinite(worker.weight) && worker.weight > 0) continue;
              detail::refuse(
                  fmt::format("node {} has the weight {}, which is not a positive number", worker.node, worker.weight));
            }
            return detail::cut_into_patches(topology, workers);
          }};
}

Map Map::cyclic() {
  Map map = function([](const Topology&, int processor, int workers) { return processor % workers; });
  map.name_ = "cyclic";
  return map;
}

Map Map::function(std::function<int(const Topology&, int, int)> rule) {
  if (!rule) detail::refuse("a map needs a function");
  return {"function", [rule = std::move(rule)](const Topology& topology, std::span<const WorkerInfo> workers) {
            std::vector<int> result(topology.size());
            for (int p = 0; p < topology.size(); ++p) result[p] = rule(topology, p, static_cast<int>(workers.size()));
            return result;
          }};
}

std::vector<int> Map::assign(const Topology& topology, std::span<const WorkerInfo> workers) const {
  if (workers.empty()) detail::refuse("a map needs at least one worker");
  auto result = rule_(topology, workers);
  const int count = static_cast<int>(workers.size());
  for (int p = 0; p < topology.size(); ++p) {
    if (result[p] >= 0 && result[p] < count) continue;
    detail::refuse(fmt::format("the map puts processor {} of {} on worker {}, but the workers are 0 to {}", p,
                               topology.name(), result[p], count - 1));
  }
  return result;
}

}  // namespace tram
