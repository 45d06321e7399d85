// Going on after a node is lost, on a machine with `restarts`. Without those, none of this does or costs anything.
//
// The machine keeps a checkpoint of its Resident data, with a second copy on another host, and a log of the networks
// that on_grid and the solvers have run since. After a loss it puts the checkpoint on the surviving workers and runs
// the log again, so the caller sees only a delay. A program's own data takes part if it is made Checkpointed, and its
// own networks if they run inside `recoverable`.
#pragma once

#include <optional>
#include <type_traits>

#include "tram/netconfig/machine.hpp"
#include "tram/runtime/detail/function_ref.hpp"

namespace tram {

namespace detail {
void run_step(Machine& machine, FunctionRef<void()> step);
}

/// Calls `step`, which may run any networks to their ends, and returns its result. If a node is lost meanwhile, all
/// resident data is put back as it was before the step, which is called again. So a step must leave the driver's own
/// variables fit for that, and drop no handle that it did not make. If it changed resident data, a checkpoint follows.
/// None is taken within it, so call the solvers outside.
template <class Step>
auto recoverable(Machine& machine, Step step) {
  if constexpr (std::is_void_v<decltype(step())>) {
    detail::run_step(machine, step);
  } else {
    std::optional<decltype(step())> result;
    detail::run_step(machine, [&] { result.emplace(step()); });
    return std::move(result).value();
  }
}

/// Marks the end of a stage. A checkpoint is taken, unless the work since the last is about as quick to repeat.
void checkpoint(Machine& machine);

}  // namespace tram
