// Maps from virtual processors to workers (Brent, section 2.2).
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tram/netconfig/topology.hpp"

namespace tram {

class Map;
namespace detail {
/// How many processors a file's map lists; empty for any other map.
std::optional<int> listed_processors(const Map& map);
/// Whether it is a file's map, and neither it nor a copy has yet met a topology of its size.
bool is_unused(const Map& map);
}  // namespace detail

/// What a map knows about a worker.
struct WorkerInfo {
  int node = 0;       ///< The number of its node.
  double weight = 1;  ///< Its relative speed.
};

/// A rule that gives each virtual processor its worker. Equal topologies must always get equal answers.
class Map {
 public:
  /// Compact patches of equal size, first by node and then by worker, so that few channels cross nodes.
  static Map block();
  /// Like block, with patches in proportion to the workers' weights.
  static Map weighted();
  /// Processor p goes to worker p mod the number of workers.
  static Map cyclic();
  /// For workers that are wired as `wiring`, a hypercube, grid or torus with a vertex for each of them: neighbours
  /// land on one worker or on neighbouring ones. A hypercube takes rings and grids by Gray code. An s x ks grid takes
  /// a square one of side ks by giving each worker k processors (Brent, sections 3 and 4.1).
  static Map embedding(const Topology& wiring);
  /// Reads a list of workers, one for each processor, from a file. It places the topologies of that size; a program's
  /// other topologies are placed by block. docs/cluster-file.md has the format.
  static Map file(const std::string& path);
  /// A user's rule: (topology, processor, number of workers) -> worker.
  static Map function(std::function<int(const Topology&, int, int)> rule);

  /// Such as "block", or a file's path.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The worker of each processor. Throws Error if the map does not fit.
  [[nodiscard]] std::vector<int> assign(const Topology& topology, std::span<const WorkerInfo> workers) const;

 private:
  friend std::optional<int> detail::listed_processors(const Map& map);
  friend bool detail::is_unused(const Map& map);
  using Rule = std::function<std::vector<int>(const Topology&, std::span<const WorkerInfo>)>;
  Map(std::string name, Rule rule) : name_(std::move(name)), rule_(std::move(rule)) {}
  std::string name_;
  Rule rule_;
  std::optional<int> listed_;
  std::shared_ptr<std::atomic<bool>> used_;
};

}  // namespace tram
