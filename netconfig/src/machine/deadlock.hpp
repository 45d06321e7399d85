// Finds deadlock by counting messages, after Mattern's four-counter method.
//
// A round asks every worker whether it can go on by itself, and how many messages it has sent and received. If two
// rounds in a row find nobody busy, nothing in flight and the same totals, then between them all was still at once,
// and it will stay so. A worker that is computing counts as busy.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "machine/worker.hpp"

namespace tram::detail {

class DeadlockDetector {
 public:
  /// Its questions, and the answers to them, carry the `epoch` as their network.
  DeadlockDetector(Worker& first_worker, std::vector<int> workers, std::uint32_t epoch)
      : worker_(&first_worker), workers_(std::move(workers)), epoch_(epoch) {}

  /// Begins a round, unless one is under way.
  void probe();
  void on_probed(const Activity& activity);
  /// Returns what all processes wait for, once the last worker has said.
  std::optional<std::vector<Wait>> on_waits(const std::vector<Wait>& waits);

 private:
  void ask_all(Control question);

  Worker* worker_;
  std::vector<int> workers_;
  std::uint32_t epoch_;
  int unanswered_ = 0;
  Activity total_;
  std::optional<Activity> previous_;
  std::vector<Wait> waits_;
};

inline bool is_barrier(const Wait& wait) { return wait.channel.family == 0 && wait.channel.type == barrier_type(); }

/// The cycle of waiting processes, or if there is none, a list of them.
std::string describe_deadlock(const Driver& driver, std::vector<Wait> waits);
/// A line for each wait of a cycle among the `stuck`.
std::string describe_cycle(const Driver& driver, const std::vector<Wait>& stuck, const std::vector<Wait>& cycle);

}  // namespace tram::detail
