// All that a program has registered, by name, for nodes that run another program.
#pragma once

#include "network/plan.hpp"
#include "tram/channels/detail/registry.hpp"

namespace tram::detail {

Registry<EntryInfo>& entry_registry();

struct RegisteredNames {
  std::vector<std::string> types;
  std::vector<std::string> entries;
  std::vector<std::string> codecs;

  static RegisteredNames of_this_program();
  /// Makes these numbers this program's own. No worker may have started.
  void adopt() const;
};

}  // namespace tram::detail
