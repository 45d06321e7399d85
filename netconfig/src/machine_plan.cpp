#include "launch/host_facts.hpp"
#include "launch/sites.hpp"
#include "tram/netconfig/options.hpp"

namespace tram {

MachinePlan plan_machine(const MachineOptions& options) {
  const detail::HostFacts own = detail::measure_host();
  MachinePlan plan;
  std::vector<detail::HostFacts> facts;
  for (const auto& site : detail::choose_sites(options)) {
    const Host& host = site.host;
    const bool here = site.route == detail::Route::direct;
    plan.nodes.insert(plan.nodes.end(), host.nodes, {host.name, host.threads, host.weight});
    facts.insert(facts.end(), host.nodes, here ? own : detail::HostFacts{host.name, own.cores});
    if (!here && host.threads == 0) plan.guessed_hosts.push_back(host.name);
  }
  detail::share_resources(facts, plan.nodes);
  return plan;
}

}  // namespace tram
