// The driver's side of checkpoints: what they hold, and which worker keeps the second copy of whose.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "tram/netconfig/network.hpp"
#include "tram/runtime/detail/function_ref.hpp"

namespace tram::detail {

struct ResidentRecord {
  Topology topology;
  std::uint32_t codec = 0;  ///< 0 if it cannot be saved.
  double bytes = 0;
  bool has_values = false;
  bool changed = false;  ///< Since the last checkpoint.
};
using ResidentRecords = std::map<std::uint64_t, ResidentRecord>;

/// The functions that run networks throw the Error of a node that is lost meanwhile.
class Checkpoints {
 public:
  explicit Checkpoints(Driver& driver) : driver_(&driver) {}

  /// Once this has returned, the new checkpoint is the one that restore() puts back.
  void save(ResidentRecords& residents);
  /// Has the workers replace the previous checkpoint by the one that save() made.
  void commit();
  /// Replaces all resident data by the last checkpoint, on the workers that the map now gives.
  void restore();
  void discard();

  /// Why the survivors cannot hold these residents and the checkpoint, or cannot get it; empty if they can.
  [[nodiscard]] std::string obstacle(const ResidentRecords& residents, bool will_save) const;
  /// About how long a checkpoint would take now.
  [[nodiscard]] double seconds_to_save(const ResidentRecords& residents) const;
  /// Adds to each node's bytes those that checkpoints of them need at their peak.
  [[nodiscard]] std::vector<double> with_copies(std::vector<double> bytes) const;

 private:
  [[nodiscard]] std::vector<int> choose_buddies() const;
  /// A living worker that has what this one saved; negative if there is none.
  [[nodiscard]] int holder_of(int worker) const;
  [[nodiscard]] std::vector<double> bytes_by_node(const ResidentRecords& residents) const;
  void run(FunctionRef<void(Network&)> place);

  Driver* driver_;
  std::uint64_t saves_begun_ = 0;
  double seconds_per_byte_ = 1 / 500e6;  ///< Until it has been measured.

  // The last checkpoint.
  std::uint64_t generation_ = 0;
  int membership_changes_ = 0;
  ResidentRecords saved_;
  std::vector<int> buddies_;
  std::vector<double> held_;  ///< The bytes of its copies, by node.
};

}  // namespace tram::detail
