// Maps from virtual processors to workers (Brent, section 2.2).
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "tram/netconfig/topology.hpp"

namespace tram {

/// What a map knows about a worker.
struct WorkerInfo {
  int node = 0;
  double weight = 1;
};

/// A rule that gives each virtual processor its worker. Equal topologies must always get equal answers.
class Map {
 public:
  /// Compact patches, so that few channels cross nodes.
  static Map block();
  /// Processor p goes to worker p mod the number of workers.
  static Map cyclic();
  /// A user's rule: (topology, processor, number of workers) -> worker.
  static Map function(std::function<int(const Topology&, int, int)> rule);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The worker of each processor. Throws Error if the map does not fit.
  [[nodiscard]] std::vector<int> assign(const Topology& topology, std::span<const WorkerInfo> workers) const;

 private:
  using Rule = std::function<std::vector<int>(const Topology&, std::span<const WorkerInfo>)>;
  Map(std::string name, Rule rule) : name_(std::move(name)), rule_(std::move(rule)) {}
  std::string name_;
  Rule rule_;
};

}  // namespace tram
