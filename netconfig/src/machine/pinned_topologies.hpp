// Keeps resident data where it is while nodes join.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <set>
#include <vector>

#include "tram/netconfig/topology.hpp"

namespace tram::detail {

/// For each topology that holds resident data, how many of the machine's nodes the map spreads it over.
class PinnedTopologies {
 public:
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] std::optional<std::size_t> nodes_of(const Topology& topology) const {
    const auto found = std::ranges::find(entries_, topology, &Entry::topology);
    return found == entries_.end() ? std::nullopt : std::optional(found->nodes);
  }

  /// `nodes` counts only if this is the topology's first resident.
  void add(std::uint64_t resident, const Topology& topology, std::size_t nodes) {
    auto found = std::ranges::find(entries_, topology, &Entry::topology);
    if (found == entries_.end()) found = entries_.insert(found, {topology, nodes, {}});
    found->residents.insert(resident);
  }
  void remove(std::uint64_t resident) {
    for (Entry& entry : entries_) entry.residents.erase(resident);
    std::erase_if(entries_, [](const Entry& entry) { return entry.residents.empty(); });
  }
  /// For a loss, after which all resident data is put in place afresh.
  void spread_over(std::size_t nodes) {
    for (Entry& entry : entries_) entry.nodes = nodes;
  }

 private:
  struct Entry {
    Topology topology;
    std::size_t nodes;
    std::set<std::uint64_t> residents;
  };
  std::vector<Entry> entries_;
};

}  // namespace tram::detail
