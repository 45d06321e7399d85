#include "machine/watchdog.hpp"

#include <fmt/format.h>

#include <array>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {
namespace {

constexpr std::chrono::milliseconds tick{250};
constexpr int ticks_of_grace = grace / tick;
/// A worker that has not come back to its loop for this long is taken to be stuck.
constexpr int ticks_of_stillness = ticks_of_grace - 2;

}  // namespace

Watchdog::~Watchdog() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

std::shared_ptr<void> Watchdog::watch(Heartbeat& worker) {
  const std::lock_guard lock(mutex_);
  return {this, [this, entry = workers_.insert(workers_.end(), &worker)](void* /*watchdog*/) {
            const std::lock_guard lock(mutex_);
            workers_.erase(entry);
          }};
}

void Watchdog::start() {
  try {
    if (!thread_.joinable()) thread_ = service_thread("tram-watchdog", [this] { run(); });
  } catch (const std::system_error&) {
    return;  // The failure may be a lack of memory, and it will most likely be shown without this.
  }
  changed_.notify_all();
}

std::shared_ptr<void> Watchdog::watch(Check check) {
  const std::lock_guard lock(mutex_);
  start();
  return {this, [this, entry = cases_.insert(cases_.end(), {std::move(check)})](void* /*watchdog*/) {
            const std::lock_guard lock(mutex_);
            cases_.erase(entry);
          }};
}

// The current process is read without the worker's leave, but it has been the same for seconds.
std::vector<StuckProcess> Watchdog::find_stuck() {
  std::vector<StuckProcess> stuck;
  for (Heartbeat* worker : workers_) {
    const std::uint64_t beats = worker->beats.load(std::memory_order_acquire);
    const bool still = std::exchange(worker->seen, beats) == beats && beats % 2 == 1;
    worker->ticks_still = still ? worker->ticks_still + 1 : 0;
    if (worker->ticks_still < ticks_of_stillness) continue;
    const Process& process = worker->scheduler->current();
    std::array<char, 256> name{};
    describe(process, name);
    stuck.push_back(
        {worker->scheduler->worker(), !process.root().task, fmt::format("{}, which does not yield", name.data())});
  }
  return stuck;
}

// Time is counted in ticks, so that a program which was suspended gets its whole grace afterwards.
void Watchdog::run() {
  std::unique_lock lock(mutex_);
  for (;;) {
    changed_.wait(lock, [this] { return stopping_ || !cases_.empty(); });
    if (changed_.wait_for(lock, tick, [this] { return stopping_; })) return;
    const std::vector<StuckProcess> stuck = find_stuck();
    for (Case& each : cases_) {
      if (++each.ticks < ticks_of_grace || each.raised) continue;
      const std::optional<Holdup> holdup = each.check(stuck);
      each.raised = holdup.has_value();
      if (holdup) alarm_(*holdup);
    }
  }
}

std::string describe_stuck(const Holdup& holdup) {
  constexpr std::size_t most_lines = 8;
  std::string text;
  for (std::size_t i = 0; i < std::min(holdup.stuck.size(), most_lines); ++i) {
    text += fmt::format("  the exception waits for {}\n", holdup.stuck[i]);
  }
  if (holdup.stuck.size() > most_lines) text += fmt::format("  and for {} more\n", holdup.stuck.size() - most_lines);
  return text;
}

}  // namespace tram::detail
