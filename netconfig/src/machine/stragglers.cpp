#include "machine/stragglers.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "machine/driver.hpp"

namespace tram::detail {

Stragglers::Stragglers(const Driver& driver, const Plan& plan, const Domain& domain, std::optional<Failure> cause,
                       const std::vector<bool>& at_work)
    : driver_(&driver), plan_(&plan), domain_(&domain), cause_(std::move(cause)) {
  for (int worker = 0; worker < std::ssize(at_work); ++worker) {
    if (at_work[worker]) workers_[worker];
  }
  watch_ = driver.worker().watchdog().watch([this](const std::vector<StuckProcess>& stuck) { return check(stuck); });
}

void Stragglers::on_cancelled(int worker) {
  const std::lock_guard lock(mutex_);
  workers_[worker].has_heard = true;
}

void Stragglers::on_overdue(int worker, const std::string& text) {
  const std::lock_guard lock(mutex_);
  if (const auto found = workers_.find(worker); found != workers_.end()) found->second.overdue.push_back(text);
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
  bool first_is_stuck = false;
  for (const StuckProcess& process : stuck) {
    first_is_stuck = first_is_stuck || process.worker == 0;
    if (process.is_driver ? unseen : process.worker == 0 || workers_.contains(process.worker)) {
      holdup.stuck.push_back(process.text);
    }
  }
  if (unseen && driver_->worker().driver_is_calling())
    holdup.stuck.push_back("the driver, which is in a blocking call");
  for (const auto& [worker, straggler] : workers_) {
    holdup.stuck.insert(holdup.stuck.end(), straggler.overdue.begin(), straggler.overdue.end());
    if (straggler.has_heard || first_is_stuck || driver_->worker().shares_addresses(worker)) continue;
    holdup.stuck.push_back(describe_silent(worker));
  }
  return holdup.stuck.empty() ? std::nullopt : std::optional(holdup);
}

// Nothing on that node is listening, so all that is known is what was placed there.
std::string Stragglers::describe_silent(int worker) const {
  constexpr std::size_t most_names = 6;
  std::vector<std::string> names;
  for (const Plan::Placement& placement : plan_->placements) {
    const auto first = plan_->workers.begin() + placement.first;
    const auto count = std::count(first, first + placement.count, worker);
    const std::string& name = entry_info(placement.entry).name;
    const auto address = std::find(first, first + placement.count, worker) - plan_->workers.begin();
    if (count > 0)
      names.push_back(count > 1 ? "some " + name : fmt::format("{} on virtual processor {}", name, address));
  }
  if (names.size() > most_names) {
    names.resize(most_names);
    names.emplace_back("another process");
  }
  return fmt::format("{} ({}), which does not yield", fmt::join(names, ", or "), driver_->describe_node(worker));
}

}  // namespace tram::detail
