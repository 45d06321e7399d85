// Machines whose nodes are the ranks of a communicator. Rank 0 drives, and the others serve one machine after another.
#pragma once

#include "machine/membership.hpp"
#include "tram/channels/detail/mpi_port.hpp"

namespace tram::detail {

/// Loads the library for MPI, and calls its function. Throws Error.
std::unique_ptr<MpiPort> open_mpi_port(const void* communicator);

/// While one exists on rank 0, the machines of its thread that ask for MPI are made of this port's ranks.
class RankLeader {
 public:
  explicit RankLeader(MpiPort& port);
  RankLeader(const RankLeader&) = delete;
  RankLeader& operator=(const RankLeader&) = delete;
  /// Lets serve_ranks return.
  ~RankLeader();

 private:
  MpiPort* port_;
};

/// For the other ranks.
void serve_ranks(MpiPort& port);

/// Membership::launch for a machine that asks for MPI. Without a leader, its ranks are those of the whole job.
std::unique_ptr<Membership> lead_ranks(const MachineOptions& options, const std::string& settings);

}  // namespace tram::detail
