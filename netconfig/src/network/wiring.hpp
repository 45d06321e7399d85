// The links and mesh channels of one network on one worker.
//
// What a cell touches in a step lies together in the domain's memory: its ends of a set of links, and then the channels
// that lead to it. Whoever needs them first, the cell or a neighbour, has them made.
#pragma once

#include <memory_resource>
#include <unordered_map>
#include <vector>

#include "network/plan.hpp"
#include "tram/channels/detail/lane_ends.hpp"

namespace tram::detail {

class Wiring {
 public:
  Wiring(Domain& domain, const Plan& plan, int worker);
  Wiring(const Wiring&) = delete;
  Wiring& operator=(const Wiring&) = delete;
  ~Wiring();

  // While arguments are read.
  Ports find_ports(std::uint16_t family, const Site& site);
  void open_port(std::uint16_t family, const Site& site, int port, End& out, End& in);
  /// Frees what only those two need.
  void finish_links();

  MeshEnds& mesh_ends(int address);
  /// Makes or revives an end that is not in the address's table. The key has the peer in `to`.
  End& open_mesh_end(int address, const ChannelKey& key, Side side, End* (*make)(void* place));

 private:
  struct Incoming {
    Core* channel = nullptr;
    int neighbour = 0;  ///< An address.
    int back = 0;       ///< Its port that leads here.
  };
  struct Cell {
    Ports ports;
    Incoming* incoming = nullptr;  ///< By port.
  };
  /// The cell at an address of the site's array.
  const Cell& cell(std::uint16_t family, const Site& site, int address);

  Domain* domain_;
  const Plan* plan_;
  int worker_;
  std::pmr::monotonic_buffer_resource scratch_;
  std::vector<std::vector<Cell*>> cells_;  ///< By family and address.
  std::pmr::unordered_map<int, MeshEnds> mesh_ends_;
  LaneEnds lane_ends_;  ///< Holds the ends of transient lanes. Those that are not dormant are in the tables too.
};

}  // namespace tram::detail
