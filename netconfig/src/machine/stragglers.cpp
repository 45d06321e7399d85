#include "machine/stragglers.hpp"

#include "machine/driver.hpp"

namespace tram::detail {

Stragglers::Stragglers(const Driver& driver, const Domain& domain, std::optional<Failure> cause,
                       const std::vector<bool>& at_work)
    : driver_(&driver), domain_(&domain), cause_(std::move(cause)) {
  for (int worker = 0; worker < std::ssize(at_work); ++worker) {
    if (at_work[worker]) workers_[worker];
  }
  watch_ = driver.worker().watchdog().watch([this](const std::vector<StuckProcess>& stuck) { return check(stuck); });
}

void Stragglers::on_overdue(int worker, const std::string& text) {
  const std::lock_guard lock(mutex_);
  if (const auto found = workers_.find(worker); found != workers_.end()) found->second.push_back(text);
}

void Stragglers::on_done(int worker) {
  const std::lock_guard lock(mutex_);
  workers_.erase(worker);
}

std::optional<Holdup> Stragglers::check(const std::vector<StuckProcess>& stuck) {
  const std::lock_guard lock(mutex_);
  Holdup holdup{cause_};
  // A driver that has been given the exception may be at work for as long as it likes.
  const bool unseen = cause_ && !domain_->error_thrown();
  for (const StuckProcess& process : stuck) {
    if (process.is_driver ? unseen : process.worker == 0 || workers_.contains(process.worker)) {
      holdup.stuck.push_back(process.text);
    }
  }
  if (unseen && driver_->worker().driver_is_calling())
    holdup.stuck.push_back("the driver, which is in a blocking call");
  for (const auto& [worker, overdue] : workers_)
    holdup.stuck.insert(holdup.stuck.end(), overdue.begin(), overdue.end());
  return holdup.stuck.empty() ? std::nullopt : std::optional(holdup);
}

}  // namespace tram::detail
