// What is wrong with a machine, and how to fix it.
#pragma once

#include <string>
#include <vector>

#include "doctor/survey.hpp"

namespace tram::cli {

struct Diagnosis {
  Survey survey;                      ///< Of the hosts that could be used.
  std::vector<std::string> problems;  ///< What would stop a run, or spoil it.
  std::vector<std::string> warnings;  ///< What would slow it down, or change its last bits.
};

/// Leaves out the hosts that fail, and goes on with the rest. Throws Error only for options that make no sense.
Diagnosis diagnose(MachineOptions options);

}  // namespace tram::cli
