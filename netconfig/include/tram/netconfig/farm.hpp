// The processor farm: one function, called for many tasks, on all the cores of a machine.
//
//     Row trace(int y, const Scene& scene);
//     std::vector<Row> image = tram::farm<trace>(machine, std::views::iota(0, height), scene);
//
// The function takes a task and then the shared arguments, each by value or const reference, and returns a result. All
// of these must be able to travel, and tasks to be copied. It is ordinary code that need not yield: it runs on a thread
// beside its worker, with a stack of 8 MiB. It must not keep state that other tasks use, since several run at once, and
// one may run again after its node is lost. Only the driver, or a child of it, may call farm.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <ranges>
#include <string>
#include <vector>

#include "tram/netconfig/detail/farm_job.hpp"

namespace tram {

/// How a farm runs.
struct FarmOptions {
  /// How many more times a task that throws is tried, on the same worker, before it counts as failed.
  int retries = 0;
  /// Called on the driver as tasks end. `total` is 0 until the input of a stream has closed. An exception from it stops
  /// the farm.
  std::function<void(std::size_t done, std::size_t total)> progress;
  /// Whether a farm that lasts half a second shows a bar on standard error, if that is a terminal.
  bool bar = true;
  /// For a stream, the most tasks that have been received and whose results have not been sent. With 0, the farm
  /// chooses enough to keep its workers busy, within about 256 MB.
  std::size_t window = 0;
};

/// What try_farm gives for each task.
template <class Result>
struct TaskResult {
  std::optional<Result> value;  ///< Empty if the task failed.
  std::string error;            ///< In that case, the message of its last exception.
};

/// Returns Function(task, shared...) for each task, in their order. The shared arguments cross to each node once.
/// If tasks throw, the farm waits for those that are running, and throws an Error with the number and the message of
/// the first in the order of the tasks. Numbers count from 0.
template <auto Function, std::ranges::input_range Tasks, class... Shared>
auto farm(Machine& machine, const FarmOptions& options, Tasks&& tasks, Shared&&... shared) {
  return detail::FarmOf<Function>::template over_range<false>(machine, options, tasks, std::forward<Shared>(shared)...);
}
template <auto Function, std::ranges::input_range Tasks, class... Shared>
auto farm(Machine& machine, Tasks&& tasks, Shared&&... shared) {
  return farm<Function>(machine, FarmOptions(), tasks, std::forward<Shared>(shared)...);
}

/// The streaming form: receives tasks until their channel closes, and sends the results in the same order. It returns
/// when the last has been sent, and closes both ends.
template <auto Function, class Task, class Result, class... Shared>
void farm(Machine& machine, const FarmOptions& options, In<Task> tasks, Out<Result> results, Shared&&... shared) {
  detail::FarmOf<Function>::template over_stream<false>(machine, options, tasks, results,
                                                        std::forward<Shared>(shared)...);
}
template <auto Function, class Task, class Result, class... Shared>
void farm(Machine& machine, In<Task> tasks, Out<Result> results, Shared&&... shared) {
  farm<Function>(machine, FarmOptions(), std::move(tasks), std::move(results), std::forward<Shared>(shared)...);
}

/// Like farm, but a task that fails stops nothing: each task gives a TaskResult.
template <auto Function, std::ranges::input_range Tasks, class... Shared>
auto try_farm(Machine& machine, const FarmOptions& options, Tasks&& tasks, Shared&&... shared) {
  return detail::FarmOf<Function>::template over_range<true>(machine, options, tasks, std::forward<Shared>(shared)...);
}
template <auto Function, std::ranges::input_range Tasks, class... Shared>
auto try_farm(Machine& machine, Tasks&& tasks, Shared&&... shared) {
  return try_farm<Function>(machine, FarmOptions(), tasks, std::forward<Shared>(shared)...);
}
template <auto Function, class Task, class Result, class... Shared>
void try_farm(Machine& machine, const FarmOptions& options, In<Task> tasks, Out<TaskResult<Result>> results,
              Shared&&... shared) {
  detail::FarmOf<Function>::template over_stream<true>(machine, options, tasks, results,
                                                       std::forward<Shared>(shared)...);
}
template <auto Function, class Task, class Result, class... Shared>
void try_farm(Machine& machine, In<Task> tasks, Out<TaskResult<Result>> results, Shared&&... shared) {
  try_farm<Function>(machine, FarmOptions(), std::move(tasks), std::move(results), std::forward<Shared>(shared)...);
}

}  // namespace tram
