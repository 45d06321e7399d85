// A worker's part of a checkpoint, and the processes that make it and put it back. One runs on every worker.
//
//   worker ── changed pieces ──→ its buddy, a worker on another host or node
//     ↓                            ↓
//   its own copy                 the second copy
//
// A checkpoint takes two networks. In the first (save), each worker sends its buddy what has changed, and the last
// checkpoint stays whole. In the second (commit), each replaces the last checkpoint by the new one. If a loss cuts that
// short, the restore completes it.
//
// Every sender has a receiver of its own at each peer, so none can wait in a cycle.
#pragma once

#include <map>
#include <vector>

#include "tram/netconfig/network.hpp"

namespace tram::detail {

struct SaveOrder {
  struct Item {
    std::uint64_t number = 0;
    std::uint32_t codec = 0;
    bool changed = false;
  };
  std::uint64_t generation = 0;
  bool afresh = false;  ///< Whether to send unchanged pieces too, since a node has gone or joined.
  std::vector<Item> residents;
  std::vector<int> buddies;  ///< By worker; negative for none.
};

struct RestoreOrder {
  struct Item {
    std::uint32_t codec = 0;
    std::vector<int> workers;  ///< By processor, the worker that now runs it.
  };
  std::uint64_t generation = 0;
  std::vector<int> living;
  std::vector<int> holders;  ///< For each worker, who has a copy of what it had.
  std::map<std::uint64_t, Item> residents;
};

/// What a worker keeps.
struct CheckpointStore {
  /// Values in pieces, by resident and processor.
  using Copies = std::map<std::pair<std::uint64_t, int>, Packet>;

  std::map<int, Copies> kept;     ///< By the worker whose values they were.
  std::map<int, Copies> arrived;  ///< The same for the checkpoint that is being made.
  SaveOrder awaiting_commit;
};

// Each places its processes in a network that has a processor on every worker.
void place_savers(Network& network, const SaveOrder& order);
void place_committers(Network& network, std::uint64_t generation);
void place_restorers(Network& network, const RestoreOrder& order);
void place_store_clearers(Network& network);

}  // namespace tram::detail
