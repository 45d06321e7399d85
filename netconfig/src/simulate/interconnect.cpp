#include "interconnect.hpp"

#include <algorithm>
#include <cmath>

namespace tram::detail {

Time later(Time time, double seconds) {
  constexpr std::chrono::nanoseconds horizon = std::chrono::years(250);
  const double room = static_cast<double>((horizon - time.time_since_epoch()).count());
  return time + std::chrono::nanoseconds(std::llround(std::max(0.0, std::min(seconds * 1e9, room))));
}

Time Interconnect::start(int processor, const Journey& journey, Time time) {
  if (journey.rides) return later(time, model_.c0);
  return started_[processor] = later(std::max(time, started_[processor]), model_.c0);
}

int Interconnect::next_hop(int at, int to) const {
  const Topology& wiring = wiring_.value();
  const std::optional<int> distance = wiring.distance(at, to);
  for (int port = 0;; ++port) {
    const std::optional<int> next = wiring.neighbour(at, port);
    if (next && wiring.distance(*next, to) < distance) return *next;
  }
}

Time Interconnect::advance(Journey& journey, Time time) {
  if (journey.at != journey.from) time = later(time, model_.c0);
  const auto cross_to = [&](int next) {
    path_.push_back(&busy_until_[static_cast<std::uint64_t>(journey.at) << 32 | static_cast<std::uint32_t>(next)]);
    journey.at = next;
  };
  path_.clear();
  if (wiring_) {
    do cross_to(next_hop(journey.at, journey.to));
    while (journey.at != journey.to && model_.routing == Model::Routing::wormhole);
  } else {
    cross_to(model_.processors);  // The switch.
    cross_to(journey.to);
  }
  // The head of a worm is one word later for each processor that it passes through.
  const double words = journey.words + (wiring_ ? static_cast<double>(path_.size() - 1) : 0);
  if (journey.rides) return later(time, model_.c1 * words);
  for (const Time* link : path_) time = std::max(time, *link);
  time = later(time, model_.c1 * words);
  for (Time* link : path_) *link = time;
  return time;
}

}  // namespace tram::detail
