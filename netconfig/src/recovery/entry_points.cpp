// What programs and the linear algebra call. On a machine without restarts, each just does its work once.
#include "machine/driver.hpp"
#include "machine/network_state.hpp"
#include "recovery/recovery.hpp"
#include "tram/netconfig/recovery.hpp"

namespace tram {
namespace detail {
namespace {

Recovery* recovery_of(const Driver& driver) { return static_cast<Recovery*>(driver.recovery()); }

}  // namespace

void run_repeatably(Network& network, Mesh& mesh, FunctionRef<void(const Mesh&)> attend, const Replay& replay) {
  Recovery* const recovery = recovery_of(NetworkAccess::state(network)->driver());
  if (!recovery) return attend_once(network, mesh, attend);
  recovery->run_operation(network, mesh, attend, replay);
}

void run_step(Machine& machine, FunctionRef<void()> step) {
  driver_of(machine)->require_driver("a recoverable step");
  Recovery* const recovery = recovery_of(*driver_of(machine));
  if (!recovery) return step();
  recovery->run_step(step);
}

void describe_mesh(Network& network, const Mesh& mesh, std::string_view purpose) {
  NetworkAccess::state(network)->describe_family(NetworkAccess::family(mesh), purpose);
}

bool keeps_checkpoints(const Machine& machine) {
  const Recovery* const recovery = recovery_of(*driver_of(machine));
  return recovery && recovery->is_armed();
}

std::vector<double> with_checkpoints(const Machine& machine, std::vector<double> bytes) {
  return keeps_checkpoints(machine) ? recovery_of(*driver_of(machine))->checkpoints().with_copies(std::move(bytes))
                                    : bytes;
}

}  // namespace detail

void checkpoint(Machine& machine) {
  detail::driver_of(machine)->require_driver("a checkpoint");
  if (detail::Recovery* const recovery = detail::recovery_of(*detail::driver_of(machine))) recovery->end_stage();
}

}  // namespace tram
