// Tram inside a program that uses MPI itself. Link Tram::mpi.
#pragma once

#include <mpi.h>

#include <type_traits>

#include "tram/netconfig.hpp"
#include "tram/netconfig/detail/embedded.hpp"

namespace tram::mpi {

/// Makes a Machine whose nodes are the ranks of the communicator, and calls driver(machine) on rank 0. All ranks call
/// it together, and all get what the driver returns, which must be able to travel. If it throws, all throw: rank 0 the
/// same exception, and the others an Error with its message. Only rank 0's options count.
///
/// Tram uses a duplicate of the communicator, and leaves MPI as it found it. Below MPI_THREAD_SERIALIZED, call it on
/// the main thread; the driver then runs on another. Below MPI_THREAD_MULTIPLE, nothing else may call MPI meanwhile.
template <class Driver>
auto run(MPI_Comm communicator, Driver driver, const MachineOptions& options = {}) {
  using Result = std::invoke_result_t<Driver&, Machine&>;
  const detail::Packet result = detail::run_on_ranks(&communicator, options, [&](Machine& machine) {
    if constexpr (std::is_void_v<Result>) {
      driver(machine);
      return detail::Packet();
    } else {
      detail::require_travels<Result>();
      return detail::encode(driver(machine));
    }
  });
  if constexpr (!std::is_void_v<Result>) return detail::decode<Result>(result);
}

}  // namespace tram::mpi
