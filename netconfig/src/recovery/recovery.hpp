// Recovers resident data (what workers keep between networks) after the loss of a node, from a checkpoint and a log.
//
// The rule: the last checkpoint, followed by the networks in the log, gives the resident data as it is now. Two kinds
// of work keep to it. An *operation* (run_repeatably) is one network, which goes into the log when it ends. A *step*
// (tram::recoverable) is the user's own code, which cannot be logged, so a checkpoint follows it. Either starts again
// if a node is lost while it runs. When anything else changes resident data, there is a *gap*: a loss ends the run
// until the next checkpoint.
//
//                    a checkpoint is due
//           working ─────────────────────→ saving
//            ↑ │  ↑─────────────────────────┘ │
//            │ │ a loss                       │ a loss
//            │ ↓                              │
//            │ damaged ←──────────────────────┘
//            │ │     ↑
//            │ │     │ a further loss
//            │ ↓     │
//           recovering       Whoever next starts a network restores the checkpoint and runs the log again.
//
// Several of the driver's processes may run operations and steps side by side. They wait only for saving and
// recovering, which run none of the user's code and so always end.
#pragma once

#include <list>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "machine/recovery_hooks.hpp"
#include "network/plan.hpp"
#include "recovery/checkpoints.hpp"
#include "tram/netconfig/detail/repeat.hpp"

namespace tram::detail {

/// Starts the network, calls attend(mesh), and waits.
void attend_once(Network& network, const Mesh& mesh, FunctionRef<void(const Mesh&)> attend);

class Recovery final : public RecoveryHooks {
 public:
  explicit Recovery(Driver& driver) : driver_(&driver), checkpoints_(driver) {}

  /// Whether checkpoints and the log are kept: a restart is left, or the machine is elastic.
  [[nodiscard]] bool is_armed() const;
  [[nodiscard]] bool is_recovering() const override { return state_ == State::recovering; }
  [[nodiscard]] const Checkpoints& checkpoints() const { return checkpoints_; }

  void add_resident(std::uint64_t number, const Topology& topology, std::uint32_t codec, double bytes) override {
    residents_.emplace(number, ResidentRecord{topology, codec, bytes});
  }
  void release_resident(std::uint64_t number) override;
  void on_loss(const Error& error) override;
  void before_start(NetworkState& network) override;

  /// These implement run_repeatably, tram::recoverable and tram::checkpoint, in that order.
  void run_operation(Network& network, Mesh& mesh, FunctionRef<void(const Mesh&)> attend, const Replay& replay);
  void run_step(FunctionRef<void()> body);
  void end_stage();

 private:
  enum class State : unsigned char { working, saving, damaged, recovering };
  class StateLock;

  /// A network to run again, or else a resident to release.
  struct LogEntry {
    std::optional<Plan> plan;
    std::uint16_t mesh = 0;
    Replay replay;
    std::uint64_t released = 0;
  };

  /// One attempt at a step.
  struct Step {
    const Process* process;
    int losses_before;
    bool ran_networks = false;
    std::set<std::uint64_t> used;  ///< The residents that it read or wrote.
    std::set<std::uint64_t> written;
  };

  /// The step that the calling process is in, or null.
  [[nodiscard]] Step* current_step();
  /// Whether the error reports a loss after the first `losses_before`, and the run has not ended.
  [[nodiscard]] bool is_survivable(const Error& error, int losses_before) const;
  void note_changes(const NetworkState& network, Step* step);
  /// Returns false if a loss has undone the work.
  bool attempt_operation(Network& network, const Mesh& mesh, FunctionRef<void(const Mesh&)> attend,
                         const Replay& replay);
  bool attempt_step(FunctionRef<void()> body);

  /// Returns in the state `working`, or throws.
  void await_working();
  void recover();
  [[nodiscard]] std::string why_not_recover() const;
  void restore_and_replay();

  [[nodiscard]] bool can_encode_all() const;
  [[nodiscard]] std::string why_not_save() const;
  /// The caller holds the StateLock. Throws if a loss comes before the checkpoint is safe.
  void take_checkpoint();
  /// Takes the StateLock and a checkpoint. Returns false if a loss came before the checkpoint was safe.
  bool save();
  /// Calls save() for changes that are not in the log. If it cannot now, it records a gap and returns true.
  bool save_unlogged_changes();
  /// Saves if there is a gap, or the log is too large, or its work took `times` as long as a checkpoint would.
  void save_if_due(double times);

  Driver* driver_;
  Checkpoints checkpoints_;
  ResidentRecords residents_;
  std::vector<LogEntry> log_;
  double logged_seconds_ = 0;
  double logged_bytes_ = 0;
  std::string gap_;             ///< Why the checkpoint and the log no longer give the data; empty if they do.
  bool has_discarded_ = false;  ///< Whether the checkpoint and the log were freed because no restart was left.

  State state_ = State::working;
  std::optional<Error> latest_loss_;
  std::list<Step> steps_;

  // While a process holds the StateLock, to save or recover.
  const Process* lock_owner_ = nullptr;
  int losses_at_lock_ = 0;  ///< How many nodes had been lost when it took the lock.
  std::vector<Process*> waiters_;
  std::vector<std::uint64_t> late_releases_;  ///< Residents to release when it unlocks.
};

}  // namespace tram::detail
