#include "launch_plan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/detail/option_names.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {

LaunchPlan::LaunchPlan(std::vector<LaunchTarget> targets, const MachineOptions& options)
    : targets_(std::move(targets)),
      restarts_left_(options.restarts),
      min_hosts_(options.min_hosts),
      elastic_(options.elastic) {
  for (int place = 0; LaunchTarget & target : targets_) {
    target.place = place++;
    // A host that is down must not hold up the launch, nor a stale attempt its joining. The host's own options win.
    if (elastic_ && target.route == Route::ssh) target.host.ssh_options.emplace_back("-oConnectTimeout=3");
  }
  wanted_ = targets_;
  for (const LaunchTarget& target : targets_) losses_.resize(losses_.size() + target.host.nodes);
}

const LaunchTarget& LaunchPlan::target_of(int node) const {
  auto target = targets_.begin();
  for (; node >= target->host.nodes; ++target) node -= target->host.nodes;
  return *target;
}

HostFacts LaunchPlan::recall(int node, const HostFacts& own) const {
  const LaunchTarget& target = target_of(node);
  if (target.route == Route::direct) return own;
  const auto known = facts_.find(target.host.name);
  return known != facts_.end() ? known->second : HostFacts{target.host.name, own.cores};
}

void LaunchPlan::amend(const Error& failure, const Blame& blame) {
  const bool may_go_on = failure.kind() == ErrorKind::launch && (restarts_left_ > 0 || min_hosts_ > 0 || elastic_);
  if (may_go_on && (try_again(failure, blame) || count_as_lost(failure, blame) || leave_out(failure, blame))) return;
  throw Error(failure);
}

bool LaunchPlan::try_again(const Error& failure, const Blame& blame) {
  const std::size_t before = retried_hosts_.size();
  for (const int node : blame.dead) retried_hosts_.insert(target_of(node).host.name);
  if (retried_hosts_.size() == before) return false;
  post_warning(fmt::format("{}; starting the nodes again", failure.what()));
  return true;
}

bool LaunchPlan::count_as_lost(const Error& failure, const Blame& blame) {
  const auto was_retried = [&](int node) { return node > 0 && retried_hosts_.contains(target_of(node).host.name); };
  const int count = static_cast<int>(blame.nodes.size());
  if (elastic_ || count == 0 || count > restarts_left_ || !std::ranges::all_of(blame.nodes, was_retried)) return false;
  restarts_left_ -= count;
  for (const int node : blame.nodes) losses_[node].emplace(ErrorKind::lost_node, failure.what());
  return true;
}

// Another host goes as a whole. The driver's cannot, and gives up only the nodes that died.
bool LaunchPlan::leave_out(const Error& failure, const Blame& blame) {
  if (min_hosts_ == 0 && !elastic_) return false;
  std::set<std::string> hosts;
  for (const int node : blame.nodes) hosts.insert(target_of(node).host.name);

  std::vector<LaunchTarget> kept;
  std::vector<std::optional<Error>> kept_losses;
  std::set<std::string> left_out;
  for (int node = 0; const LaunchTarget& target : targets_) {
    const bool is_local = target.route == Route::direct;
    LaunchTarget rest = target;
    for (const int end = node + target.host.nodes; node < end; ++node) {
      if (is_local ? blame.dead.contains(node) : hosts.contains(target.host.name)) {
        --rest.host.nodes;
        left_out.insert(is_local ? "a node on " + target.host.name : target.host.name);
      } else {
        kept_losses.push_back(losses_[node]);
      }
    }
    if (rest.host.nodes > 0) kept.push_back(std::move(rest));
  }
  if (left_out.empty()) return false;
  if (count_hosts(kept) < min_hosts_) {
    throw Error(failure.kind(),
                fmt::format("{}\nthat leaves {}, and {} is {}", failure.what(), count_of(count_hosts(kept), "host"),
                            spell({"MachineOptions", "min_hosts"}), min_hosts_));
  }
  post_warning(
      fmt::format("going on without {}{}: {}", fmt::join(left_out, ", "), elastic_ ? " for now" : "", failure.what()));
  const auto is_loss = [](const std::optional<Error>& loss) { return loss.has_value(); };
  restarts_left_ +=
      static_cast<int>(std::ranges::count_if(losses_, is_loss) - std::ranges::count_if(kept_losses, is_loss));
  targets_ = std::move(kept);
  losses_ = std::move(kept_losses);
  return true;
}

}  // namespace tram::detail
