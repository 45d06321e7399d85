// Whom a failed network still waits for. Worker 0 keeps this up to date, and the watchdog reads it.
#pragma once

#include <map>
#include <mutex>

#include "machine/worker.hpp"
#include "network/plan.hpp"

namespace tram::detail {

class Driver;

class Stragglers {
 public:
  /// Starts the watch, on the workers that are `at_work`. With no `cause`, the exception is leaving the driver.
  Stragglers(const Driver& driver, const Plan& plan, const Domain& domain, std::optional<Failure> cause,
             const std::vector<bool>& at_work);

  void on_cancelled(int worker);
  void on_overdue(int worker, const std::string& text);
  void on_done(int worker);

 private:
  struct Straggler {
    bool has_heard = false;
    std::vector<std::string> overdue;
  };
  std::optional<Holdup> check(const std::vector<StuckProcess>& stuck);
  [[nodiscard]] std::string describe_silent(int worker) const;

  const Driver* driver_;
  const Plan* plan_;
  const Domain* domain_;
  std::optional<Failure> cause_;
  std::mutex mutex_;
  std::map<int, Straggler> workers_;
  std::shared_ptr<void> watch_;  ///< Last, since it reads the rest.
};

}  // namespace tram::detail
