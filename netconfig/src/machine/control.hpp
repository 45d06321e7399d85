// The messages by which the driver runs networks. All but markers and those about spawns go to worker 0 or set out from
// it.
//
//     start (a Plan)  ->
//                     <- failure   a process threw; its worker holds back the closes that this caused
//     cancel          ->           only after the driver's own channels are broken off, so it learns the cause first
//                     <- overdue   a cancelled process has still not ended, after the grace
//                     <- done      all the worker's processes have ended
//     end             ->           all workers are done
//
// Networks are numbered as they start, so a worker can tell an early message from a late one.
//
// On a large machine, a network that has every worker and runs alone is started down a binomial tree. Later orders
// could overtake that start, so they carry its number as their ticket, and a worker keeps them until it has had it.
#pragma once

#include <cstdint>
#include <exception>
#include <optional>
#include <string>
#include <vector>

#include "network/session.hpp"

namespace tram::detail {

enum class Control : std::uint8_t {
  start = first_control_kind,
  failure,
  cancel,
  abandon,  ///< Like cancel, but other nodes will not answer.
  done,
  end,
  release,  ///< Of a Resident.
  let_go,   ///< Make the late closes, since nothing else can move.
  // These go between any two workers; see spawner.hpp.
  has_spawns,
  steal,
  no_spawns,
  run_spawn,
  cancel_spawn,
  spawn_ended,
  // Those that follow only observe, and so do not count as activity.
  forget,   ///< A lost node. Messages are counted afresh, but for those of this network and earlier ones.
  cut_off,  ///< The run has ended, and the other nodes are gone.
  overdue,
  probe,
  probed,
  list_waits,
  waits,
  collect,
  collected,
  // The monitor's. In place of a network, they have the number of its question.
  call,  ///< From its thread to worker 0, with a function.
  question,
  marker,  ///< Between any two workers.
  answer,
};

inline bool is_about_a_spawn(const Header& header) {
  const auto kind = static_cast<Control>(header.kind);
  return kind >= Control::has_spawns && kind <= Control::spawn_ended;
}

/// A cancelled process that does not end.
struct Overdue {
  std::string text;              ///< Who it is, and what it is doing.
  std::optional<Failure> cause;  ///< That of its PAR, if it was not its network that cancelled it.
};

/// What a worker has to say when its processes have ended.
struct Done {
  ChannelTraffic traffic;
  std::uint64_t balance = 0;  ///< Of Session::add_to_balance.
  float busy_seconds = 0;     ///< Since the worker began.
};

/// The answer to a probe.
struct Activity {
  std::uint64_t busy = 0;     ///< Workers that can go on without a message.
  std::uint64_t holding = 0;  ///< Workers whose late closes wait for an exception to arrive.
  std::uint64_t sent = 0;
  std::uint64_t received = 0;
  std::uint64_t dispatches = 0;
  friend bool operator==(const Activity&, const Activity&) = default;
};

/// One thing that a process, or a child of it, waits for. An ALT has several.
struct Wait {
  ProcessId process;
  Blocker::Kind kind = Blocker::sending;  ///< send, receive, network or future.
  std::uint32_t network = 0;              ///< 0 for a local channel.
  ChannelKey channel;
  std::optional<ChannelKey> unread;  ///< A channel from the same peer, but of another type or lane, that holds a value.
  bool partner_unknown = false;      ///< Whether a process that the plan does not name could end the wait.
};

/// The blocker of a driver that waits for a network.
struct NetworkBlocker : Blocker {
  std::uint32_t number = 0;
};

}  // namespace tram::detail
