#include "tram/netconfig/detail/machine_plan.hpp"

#include "host_facts.hpp"
#include "targets.hpp"

namespace tram::detail {

MachinePlan plan_machine(const MachineOptions& options) {
  const HostFacts own = measure_host();
  MachinePlan plan;
  std::vector<HostFacts> facts;
  for (const auto& target : choose_targets(options)) {
    const Host& host = target.host;
    const bool here = target.route == Route::direct;
    plan.nodes.insert(plan.nodes.end(), host.nodes, {host.name, host.threads, host.weight});
    facts.insert(facts.end(), host.nodes, here ? own : HostFacts{host.name, own.cores});
    if (!here && host.threads == 0) plan.guessed_hosts.push_back(host.name);
  }
  share_resources(facts, plan.nodes);
  return plan;
}

}  // namespace tram::detail
