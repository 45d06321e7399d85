// Finds, among processes that have been still for a while, those that only each other could wake.
//
// A process stands here with all its descendants. Whatever is in doubt counts as live, so a deadlock may be missed but
// none is made up. Messages in flight are the caller's concern.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "machine/control.hpp"

namespace tram::detail {

class Driver;

/// All its functions need worker 0's state.
class PartialDeadlocks {
 public:
  explicit PartialDeadlocks(const Driver& driver) : driver_(&driver) {}

  /// The waits of the greatest set of these processes that holds every possible partner of its members. None if there
  /// has been a warning of them all.
  [[nodiscard]] std::vector<Wait> find_suspects(const std::vector<Wait>& still) const;
  /// Words a cycle among the suspects that a later survey found `still` as they were, if any is new.
  std::optional<std::string> confirm(const std::vector<Wait>& suspects, std::vector<Wait> still);

 private:
  const Driver* driver_;
  std::set<ProcessId> warned_;
};

}  // namespace tram::detail
