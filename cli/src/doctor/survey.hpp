// Measurements of a running machine's hosts and links.
#pragma once

#include <string>
#include <vector>

#include "doctor/blas_test.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::cli {

struct HostSurvey {
  NodeInfo node;  ///< Its first.
  int first_worker = 0;
  int nodes = 0;
  int workers = 0;
  double memory_bytes = 0;
  BlasHealth blas;
};

/// A message of w words of 8 bytes takes c₀ + c₁w seconds.
struct LinkCost {
  double c0 = 0;
  double c1 = 0;

  [[nodiscard]] double bytes_per_second() const { return sizeof(double) / c1; }
};

struct LinkSurvey {
  std::string kind;  ///< What it joins: "threads", "nodes" or "hosts".
  std::string from;
  std::string to;
  int from_worker = 0;
  int to_worker = 0;
  LinkCost cost;
};

struct Survey {
  std::vector<HostSurvey> hosts;
  std::vector<LinkSurvey> links;  ///< Between each pair of hosts, and a pair of threads and of nodes within each.
};

/// Starts a machine, measures it and stops it. Throws Error.
Survey take_survey(MachineOptions options);

}  // namespace tram::cli
