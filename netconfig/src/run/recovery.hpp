// Keeps resident data recoverable, as a checkpoint and a log, and recovers it after a loss.
//
// A loss only cancels the running networks. Whoever next starts one finds the loss pending, and first restores the
// checkpoint, runs the log again, and takes a new checkpoint. A further loss makes that start over. The driver's
// processes take turns at all this, so that the log has one order.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checkpoints.hpp"
#include "plan.hpp"
#include "tram/netconfig/detail/repeat.hpp"

namespace tram::detail {

class Recovery {
 public:
  Recovery(Driver& driver, int restarts) : driver_(&driver), restarts_(restarts), checkpoints_(driver) {}

  /// Whether another loss could be survived.
  [[nodiscard]] bool is_armed() const;
  [[nodiscard]] const Checkpoints& checkpoints() const { return checkpoints_; }

  void add_resident(std::uint64_t number, ResidentRecord record) { residents_.emplace(number, std::move(record)); }
  void release_resident(std::uint64_t number);
  /// From worker 0's loop.
  void on_loss(const Error& error);
  /// It may block, and throws if a loss is pending that the caller's step must answer.
  void before_start(NetworkState& network);

  /// These three are run_repeatably, recoverable and checkpoint.
  void repeat(Network& network, Mesh& mesh, FunctionRef<void(const Mesh&)> attend, const Encore& encore);
  void run_step(FunctionRef<void()> step);
  void end_stage();

 private:
  enum class Task : unsigned char { network, step, upkeep };
  class Turn;

  /// A network to run again, or else a resident to release.
  struct Deed {
    std::optional<Plan> plan;
    std::uint16_t mesh = 0;
    Encore encore;
    std::uint64_t released = 0;
  };

  [[nodiscard]] bool has_turn() const;
  [[nodiscard]] bool is_survivable(const Error& error) const;
  [[nodiscard]] std::string why_not_save() const;
  /// Leaves no loss pending, or throws.
  void settle();
  void recover();
  void replay();
  /// Throws if a loss comes before the checkpoint is safe.
  void save();
  /// For changes that are not in the log.
  void save_or_despair();
  /// If the log has taken so many times as long as a checkpoint would.
  void save_if_worth(double times);

  Driver* driver_;
  int restarts_;
  Checkpoints checkpoints_;
  ResidentRecords residents_;
  std::vector<Deed> log_;
  double logged_seconds_ = 0;
  double logged_bytes_ = 0;
  std::string gap_;  ///< Why the checkpoint and the log do not add up to the data, if they do not.
  std::optional<Error> pending_;
  const Process* owner_ = nullptr;  ///< Of the turn.
  Task task_ = Task::network;
  bool step_wrote_ = false;
  std::vector<std::uint64_t> late_releases_;
};

}  // namespace tram::detail
