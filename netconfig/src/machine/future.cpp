// What a Future does, whatever its type.
#include <fmt/format.h>

#include "machine/spawn_failure.hpp"
#include "machine/worker.hpp"
#include "support/refuse.hpp"

namespace tram::detail {
namespace {

Spawner& own_spawner() {
  Environment& environment = process_scheduler().environment();
  if (!environment.is_worker()) refuse("a task of a farm cannot spawn");
  return static_cast<Worker&>(environment).spawner();
}

}  // namespace

void start_spawned(Spawned& spawned, std::optional<int> worker) {
  const InRuntime in_runtime;
  own_spawner().start(spawned, worker);
}

bool has_ended(const Spawned& spawned) {
  const InRuntime in_runtime;
  return spawned.state == Spawned::State::ended;
}

void await_end(Spawned* spawned) {
  if (!spawned) refuse("this future has no process: it was moved from, or get was called already");
  const InRuntime in_runtime;
  if (spawned->state != Spawned::State::ended) own_spawner().await_end(*spawned);
  spawned->is_taken = true;
}

void throw_if_failed(const Spawned& spawned) {
  if (spawned.failure) spawned.failure->rethrow();
  if (!spawned.has_result)
    throw Error(ErrorKind::closed, fmt::format("{} was cancelled", entry_info(spawned.entry).name));
}

void cancel(Spawned& spawned) {
  const InRuntime in_runtime;
  spawned.is_taken = true;
  if (spawned.state != Spawned::State::ended) own_spawner().cancel(spawned);
}

End& end_of_life(Spawned& spawned) {
  const InRuntime in_runtime;
  if (!spawned.done.in) spawned.done = channel<char>();
  if (spawned.state == Spawned::State::ended) spawned.done.out.close();
  return spawned.done.in;
}

void DropSpawned::operator()(Spawned* spawned) const noexcept {
  const InRuntime in_runtime;
  const bool is_settled = spawned->state == Spawned::State::ended && (spawned->is_taken || !spawned->failure);
  if (!is_settled && this_scheduler) own_spawner().drop(*spawned);
  delete spawned;
}

}  // namespace tram::detail
