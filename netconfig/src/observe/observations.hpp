// What was seen of a whole run, and the three ways to show it.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "machine/network_state.hpp"
#include "record.hpp"
#include "tram/netconfig/detail/text.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::detail {

/// All networks of one shape.
struct Sketch {
  Plan plan;  ///< Without the arguments.
  std::vector<Holder> holders;
  std::uint64_t runs = 0;
  std::vector<ChannelRecord> channels;
};

/// A whole run. Times in the records count from its start.
struct Observations {
  std::span<const WorkerInfo> workers;
  std::span<const NodeInfo> nodes;
  std::vector<Record> records;
  std::vector<Sketch> sketches;  ///< In order of first use.
  std::int64_t length = 0;

  [[nodiscard]] const std::string& host_of(std::size_t worker) const { return nodes[workers[worker].node].host; }
  /// Such as " on ws1", or nothing if the run has only one host.
  [[nodiscard]] std::string whereabouts(std::size_t worker) const {
    return std::ranges::all_of(nodes, [&](const NodeInfo& node) { return node.host == nodes[0].host; })
               ? ""
               : " on " + host_of(worker);
  }
};

std::string trace_json(const Observations& run);
std::string graph_dot(const Observations& run);
std::string statistics(const Observations& run);

}  // namespace tram::detail
