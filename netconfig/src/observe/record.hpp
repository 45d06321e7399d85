// What one worker saw of a run. It goes to the driver at the end.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "tram/channels/detail/domain.hpp"

namespace tram::detail {

struct TraceEvent {
  enum Kind : std::uint32_t {
    running,
    blocked,
    phase,
    // The rest are the steps of TransferStep, in its order.
    sent,
    received,
    entered,
    left,
  };
  Kind kind = running;
  std::uint32_t track = 0;  ///< In `names`. For `entered` and `left`, a worker.
  std::int64_t start = 0;   ///< Nanoseconds on the worker's clock.
  std::int64_t end = 0;
  std::uint64_t subject = 0;  ///< A span's name in `names`, or a transfer's channel.
};

/// A channel's traffic, summed over all networks of one shape.
struct ChannelRecord {
  std::uint64_t shape = 0;
  ChannelKey key;
  ChannelTraffic traffic;
};

struct Record {
  std::int64_t clock = 0;  ///< When the record was taken.
  std::int64_t busy = 0;
  std::uint64_t dispatches = 0;
  std::int64_t cut_at = -1;  ///< When the trace became full, if it did.
  std::vector<std::string> names;
  std::vector<TraceEvent> events;
  std::vector<ChannelRecord> channels;
  std::map<std::pair<std::uint32_t, int>, std::uint64_t> spawns;  ///< By entry, and by the worker that spawned them.
  std::map<int, std::uint64_t> moved_end_messages;                ///< Those of the protocol, by the worker sent to.
};

struct Plan;
/// Equal for networks that have the same processes and channels, as those made by a loop do.
std::uint64_t shape_of(const Plan& plan);

}  // namespace tram::detail
