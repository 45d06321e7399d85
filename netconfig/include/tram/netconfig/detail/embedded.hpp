// What is behind tram::mpi::run, without MPI's header.
#pragma once

#include <functional>

#include "tram/channels/detail/message.hpp"
#include "tram/netconfig/machine.hpp"

namespace tram::detail {

/// Given the address of an MPI_Comm, returns on every rank what the driver returned on rank 0.
Packet run_on_ranks(const void* communicator, MachineOptions options, const std::function<Packet(Machine&)>& driver);

}  // namespace tram::detail
