// The links of a modelled machine: when does a message arrive?
//
// A processor starts one message at a time, each taking c0. A link carries one message at a time in each direction,
// at c1 a word. A route corrects one coordinate after another, always by the lowest port that leads closer.
#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "tram/netconfig/model.hpp"
#include "tram/netconfig/topology.hpp"
#include "tram/runtime/time.hpp"

namespace tram::detail {

/// The model's topology; empty if it is complete. Throws Error if the model is not a possible one.
std::optional<Topology> check_model(const Model& model);

/// A message's way between nodes.
struct Journey {
  int from = 0;
  int to = 0;
  int at = 0;
  double words = 0;
  bool rides = false;  ///< An acknowledgement, which takes time but shares the frames of other traffic.
};

class Interconnect {
 public:
  explicit Interconnect(const Model& model) : model_(model), wiring_(check_model(model)), started_(model.processors) {}

  /// When a message that a processor sends at `time` is ready to leave.
  Time start(int processor, const Journey& journey, Time time);
  /// Moves a message on, by one link or by all, and returns when it gets there. Calls must come in order of time.
  Time advance(Journey& journey, Time time);

 private:
  [[nodiscard]] int next_hop(int at, int to) const;

  Model model_;
  std::optional<Topology> wiring_;
  std::vector<Time> started_;
  std::unordered_map<std::uint64_t, Time> busy_until_;
  std::vector<Time*> path_;
};

/// `time` plus some seconds, stopping short of Time::max().
Time later(Time time, double seconds);

}  // namespace tram::detail
