// The ends of one network's transient lanes on one worker.
//
// A program may keep a reference to such an end for as long as the network lasts, so its address can never serve
// another lane. But its memory can be given back:
// - The end of an idle lane becomes dormant: it lets go of its channel, and all its bytes are set to zero.
// - Consecutive lanes have their ends side by side, in a run. A page that holds only zeros is returned to the kernel,
//   which supplies a new page of zeros if it is touched again.
// - Any use of a dormant end revives it. Its address says which run it is in, and so which lane to open.
//
// Processes read ends outside the gate, so only the worker's own thread may call any of this.
#pragma once

#include <map>
#include <memory_resource>
#include <unordered_map>
#include <vector>

#include "tram/channels/detail/domain.hpp"

namespace tram::detail {

class LaneEnds {
 public:
  /// What it takes to open one end of a lane.
  struct Lane {
    ChannelKey channel;
    Side side;
    KeyTable<End>* table;  ///< Lists the end unless it is dormant.
    ChannelKey name;       ///< Its key in that table.
    End* (*make)(void* place);

    [[nodiscard]] Lane with_number(std::uint32_t number) const;
  };

  explicit LaneEnds(Domain& domain);
  LaneEnds(const LaneEnds&) = delete;
  LaneEnds& operator=(const LaneEnds&) = delete;
  /// The owner of the tables must have destroyed the ends that they list.
  ~LaneEnds();

  /// The end must not be in its table. This may make others dormant.
  End& open(const Lane& lane);
  /// Opens a dormant end again, and leaves all others as they are.
  static void revive(const End& end);

 private:
  struct Run {
    End* ends;
    std::uint32_t count;
  };
  /// One side of the lanes that differ only in their numbers.
  struct Route {
    LaneEnds* owner;
    Lane lane_zero;
    std::map<std::uint32_t, Run> runs;  ///< By first lane.
    std::uint32_t highest = 0;          ///< Of the lanes opened so far.
  };
  struct Active {
    End* end;
    const Route* route;
    std::uint32_t number;
  };
  struct RunIndex;
  static RunIndex& run_index();

  End* place_of(Route& route, std::uint32_t number);
  End* add_run(Route& route, std::uint32_t first, std::uint32_t count);
  End& activate(End* place, const Route& route, std::uint32_t number);
  /// Makes the end dormant if its lane is idle, and returns whether it did.
  bool deactivate(const Active& active);
  void sweep();

  Domain* domain_;
  std::pmr::monotonic_buffer_resource memory_;
  std::unordered_map<ChannelKey, Route, ChannelKeyHash> routes_[2];  ///< By side and the key of lane 0.
  std::vector<Active> active_;
  std::size_t interval_ = lanes_between_sweeps;  ///< How many ends are opened from one sweep to the next, at least.
  std::size_t survivors_ = 0;                    ///< Of the last sweep.
  std::size_t reopened_ = 0;  ///< Ends opened since then that are not the highest of their routes, and so may be old.
};

}  // namespace tram::detail
