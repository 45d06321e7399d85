// Sees to it that an exception is shown, even if a process never ends.
//
// An exception reaches the driver only once the processes that it cancels have ended, and one that is in a blocking
// call or never yields does not. Its worker cannot say so either. So each node has a thread, started by the first
// failure, that looks at the workers from outside.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "machine/control.hpp"

namespace tram::detail {

/// A process that an exception waits for.
struct StuckProcess {
  int worker = 0;
  bool is_driver = false;
  std::string text;  ///< Who it is, and what it is doing.
};

/// An exception that has been held up for longer than the grace.
struct Holdup {
  std::optional<Failure> cause;  ///< Nothing if it is leaving the driver, where it cannot be seen until it is caught.
  std::vector<std::string> stuck;
};

/// What a worker shows of itself to the watchdog.
struct Heartbeat {
  const Scheduler* scheduler = nullptr;
  std::atomic<std::uint64_t> beats = 0;  ///< Odd while it runs processes.
  std::uint64_t seen = 0;                ///< The watchdog's, as is the next.
  int ticks_still = 0;
};

class Watchdog {
 public:
  /// Given the processes of this node that have long kept their workers, says whether an exception is held up.
  /// It is called on the watchdog's thread, now and then, once the grace has passed.
  using Check = std::function<std::optional<Holdup>(const std::vector<StuckProcess>&)>;

  /// `alarm` may be called on any thread.
  explicit Watchdog(std::function<void(const Holdup&)> alarm) : alarm_(std::move(alarm)) {}
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog();

  // Each lasts until what it returns is dropped.
  [[nodiscard]] std::shared_ptr<void> watch(Heartbeat& worker);
  [[nodiscard]] std::shared_ptr<void> watch(Check check);

  void raise(const Holdup& holdup) const { alarm_(holdup); }

 private:
  struct Case {
    Check check;
    int ticks = 0;
    bool raised = false;
  };
  void start();
  void run();
  std::vector<StuckProcess> find_stuck();

  std::function<void(const Holdup&)> alarm_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Heartbeat*> workers_;
  std::list<Case> cases_;
  bool stopping_ = false;
  std::thread thread_;
};

/// The lines that follow the cause in a report.
std::string describe_stuck(const Holdup& holdup);

}  // namespace tram::detail
