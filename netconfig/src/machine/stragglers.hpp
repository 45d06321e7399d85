// Whom a failed network still waits for. Worker 0 keeps this up to date, and the watchdog reads it.
#pragma once

#include <map>
#include <mutex>

#include "machine/worker.hpp"

namespace tram::detail {

class Driver;

class Stragglers {
 public:
  /// Starts the watch, on the workers that are `at_work`. With no `cause`, the exception is leaving the driver.
  Stragglers(const Driver& driver, const Domain& domain, std::optional<Failure> cause,
             const std::vector<bool>& at_work);

  void on_overdue(int worker, const std::string& text);
  void on_done(int worker);

 private:
  std::optional<Holdup> check(const std::vector<StuckProcess>& stuck);

  const Driver* driver_;
  const Domain* domain_;
  std::optional<Failure> cause_;
  std::mutex mutex_;
  std::map<int, std::vector<std::string>> workers_;  ///< Those at work, with the overdue processes that they named.
  std::shared_ptr<void> watch_;                      ///< Last, since it reads the rest.
};

}  // namespace tram::detail
