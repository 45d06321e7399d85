#include "targets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <sstream>

#include "host_list.hpp"
#include "own_names.hpp"
#include "support/refuse.hpp"
#include "tram/netconfig/detail/option_names.hpp"

namespace tram::detail {

namespace {

void require(bool holds, const std::string& complaint) {
  if (!holds) refuse(complaint);
}

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::vector<std::string> split(const std::string& list) {
  std::vector<std::string> items;
  std::istringstream in(list);
  for (std::string item; std::getline(in, item, ',');) items.push_back(item);
  return items;
}

/// The numbers in a bracket, "08-10,15", with their leading zeros.
std::vector<std::string> expand_ranges(const std::string& ranges) {
  std::vector<std::string> numbers;
  for (const std::string& range : split(ranges)) {
    int first = 0;
    int last = 0;
    const int found = std::sscanf(range.c_str(), "%9d-%9d", &first, &last);
    if (found == 1) last = first;
    require(found >= 1 && last >= first && last - first < most_nodes, "cannot use Slurm's host range " + range);
    const std::size_t width = std::min(range.find('-'), range.size());
    for (int number = first; number <= last; ++number) numbers.push_back(fmt::format("{:0{}}", number, width));
  }
  return numbers;
}

/// One node for each task that the job asked for, or else for each host.
std::vector<LaunchTarget> slurm_targets(const OwnNames& own) {
  const std::vector<std::string> names = expand_host_list(variable("SLURM_JOB_NODELIST"));
  const std::vector<int> cpus = expand_counts(variable("SLURM_JOB_CPUS_PER_NODE"));
  std::vector<int> tasks = expand_counts(variable("SLURM_TASKS_PER_NODE"));
  if (variable("SLURM_NTASKS").empty() || tasks.size() != names.size()) tasks.assign(names.size(), 1);
  require(cpus.size() == names.size(), "SLURM_JOB_CPUS_PER_NODE does not match SLURM_JOB_NODELIST");

  std::vector<LaunchTarget> targets;
  for (std::size_t i = 0; i < names.size(); ++i) {
    LaunchTarget target{{names[i], tasks[i], std::max(1, cpus[i] / tasks[i])}, Route::slurm, cpus[i]};
    if (names[i] == variable("SLURMD_NODENAME") || own.contains(names[i])) {
      targets.push_back({{names[i], 1, target.host.threads}});  // The driver is one of this host's tasks.
      if (--target.host.nodes == 0) continue;
    }
    targets.push_back(target);
  }
  return targets;
}

/// Whether srun started this. A batch script and salloc's shell are steps too, with numbers near 2³².
bool is_slurm_task() {
  constexpr long long first_special_step = 0xfffffff0;
  return !variable("SLURM_JOB_ID").empty() && !variable("SLURM_STEP_NUM_TASKS").empty() &&
         std::atoll(variable("SLURM_STEP_ID").c_str()) < first_special_step;
}

/// Each task of `srun program` is a run of its own, with the task's resources and not the allocation's.
bool owns_allocation() {
  return !variable("SLURM_JOB_ID").empty() && !variable("SLURM_JOB_NODELIST").empty() && !is_slurm_task();
}

std::vector<LaunchTarget> listed_targets(const std::vector<Host>& hosts, bool look_up) {
  if (hosts.empty()) return {};
  require(hosts.size() <= most_nodes, fmt::format("a machine has at most {} nodes", most_nodes));
  const auto has_plain_login = [](const Host& host) { return host.user.empty() && host.ssh_options.empty(); };
  OwnNames own;
  std::vector<std::string> doubtful;
  for (const Host& host : hosts) {
    if (look_up && has_plain_login(host) && is_plain_word(host.name)) doubtful.push_back(host.name);
  }
  own.look_up(doubtful);
  std::vector<LaunchTarget> targets;
  for (const Host& host : hosts) {
    const bool here = host.name == "localhost" || (has_plain_login(host) && own.contains(host.name));
    targets.push_back({host, here ? Route::direct : Route::ssh});
  }
  return targets;
}

void check(const Host& host) {
  require(is_plain_word(host.name), fmt::format("'{}' is not a host name", host.name));
  require(host.user.empty() || is_plain_word(host.user), fmt::format("'{}' is not a user name", host.user));
  require(host.nodes >= 1 && host.threads >= 0, host.name + " needs at least one node and one thread");
  require(host.weight > 0 && std::isfinite(host.weight), host.name + " needs a positive weight");
  require(host.first_port >= 0 && host.first_port <= host.last_port && host.last_port <= 65535,
          host.name + " has no valid range of ports");
  for (const auto& [name, value] : host.environment) {
    const auto is_letter = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
    require(!name.empty() && (name[0] < '0' || name[0] > '9') && std::all_of(name.begin(), name.end(), is_letter),
            fmt::format("'{}' is not the name of an environment variable", name));
  }
}

}  // namespace

std::optional<int> cpus_of_slurm_task() {
  if (!is_slurm_task()) return std::nullopt;
  const auto number = [](const char* name) { return std::atoi(variable(name).c_str()); };
  const std::vector<int> tasks = expand_counts(variable("SLURM_STEP_TASKS_PER_NODE"));
  const int host = number("SLURM_NODEID");
  const int share = number("SLURM_CPUS_ON_NODE") / (host >= 0 && host < std::ssize(tasks) ? tasks[host] : 1);
  const int asked = number("SLURM_CPUS_PER_TASK");
  if (share <= 0 && asked <= 0) return std::nullopt;
  return share > 0 && asked > 0 ? std::min(share, asked) : std::max(share, asked);
}

std::vector<std::string> expand_host_list(const std::string& list) {
  std::vector<std::string> hosts;
  std::vector<std::string> stems{""};
  for (std::size_t i = 0; i < list.size(); ++i) {
    if (list[i] == ',') {
      hosts.insert(hosts.end(), stems.begin(), stems.end());
      stems = {""};
      continue;
    }
    std::vector<std::string> endings{std::string(1, list[i])};
    if (list[i] == '[') {
      const std::size_t close = list.find(']', i);
      require(close != std::string::npos, "cannot read Slurm's host list " + list);
      endings = expand_ranges(list.substr(i + 1, close - i - 1));
      i = close;
    }
    require(stems.size() * endings.size() <= most_nodes, fmt::format("{} names more than {} hosts", list, most_nodes));
    std::vector<std::string> longer;
    for (const std::string& stem : stems) {
      for (const std::string& ending : endings) longer.push_back(stem + ending);
    }
    stems = std::move(longer);
  }
  if (!list.empty()) hosts.insert(hosts.end(), stems.begin(), stems.end());
  return hosts;
}

std::vector<int> expand_counts(const std::string& list) {
  std::vector<int> counts;
  for (const std::string& item : split(list)) {
    int count = 0;
    int repeats = 1;
    const bool read = std::sscanf(item.c_str(), "%9d(x%9d)", &count, &repeats) >= 1;
    require(read && count > 0 && repeats > 0 && repeats <= most_nodes, "cannot use Slurm's counts " + list);
    counts.insert(counts.end(), repeats, count);
  }
  return counts;
}

std::vector<LaunchTarget> choose_targets(const MachineOptions& options, bool use_slurm, bool look_up) {
  require(options.nodes >= 0 && options.threads >= 0, "the numbers of nodes and threads cannot be negative");
  require(options.node_timeout.count() > 0 && options.launch_timeout.count() > 0, "a timeout must be positive");
  require(options.nodes == 0 || options.hosts.empty(), "give either a number of nodes or hosts, not both");

  require(options.min_hosts >= 0 && options.restarts >= 0, "the numbers of hosts and restarts cannot be negative");

  std::vector<LaunchTarget> targets = listed_targets(options.hosts, look_up);
  if (targets.empty() && options.nodes == 0 && use_slurm && owns_allocation()) targets = slurm_targets(OwnNames());
  if (targets.empty()) targets.push_back({{"localhost", std::max(options.nodes, 1)}});

  const auto here =
      std::find_if(targets.begin(), targets.end(), [](const LaunchTarget& s) { return s.route == Route::direct; });
  if (here == targets.end()) {
    // Ports that are open on every other host are the best guess for this one.
    Host own{"localhost", 1, 1};
    const Host& other = targets.front().host;
    const auto same_ports = [&](const LaunchTarget& s) {
      return s.host.first_port == other.first_port && s.host.last_port == other.last_port;
    };
    if (std::all_of(targets.begin(), targets.end(), same_ports)) {
      own.first_port = other.first_port;
      own.last_port = other.last_port;
    }
    targets.insert(targets.begin(), {.host = own, .drives_only = true});
  } else {
    std::rotate(targets.begin(), here, here + 1);
  }

  std::int64_t nodes = 0;
  std::int64_t workers = 0;
  for (LaunchTarget& target : targets) {
    if (options.threads > 0 && (target.host.threads == 0 || options.hosts.empty()))
      target.host.threads = options.threads;
    check(target.host);
    nodes += target.host.nodes;
    require(nodes <= most_nodes, fmt::format("a machine has at most {} nodes", most_nodes));
    workers += std::int64_t{target.host.nodes} * target.host.threads;
    require(workers <= most_workers, fmt::format("a machine has at most {} workers", most_workers));
  }
  require(options.min_hosts <= count_hosts(targets),
          fmt::format("{} is {}, but the machine has only {}", spell({"MachineOptions", "min_hosts"}),
                      options.min_hosts, count_hosts(targets)));
  return targets;
}

int count_hosts(const std::vector<LaunchTarget>& targets) {
  std::set<std::string> names;
  for (const LaunchTarget& target : targets) {
    if (!target.drives_only) names.insert(target.host.name);
  }
  return static_cast<int>(names.size());
}

}  // namespace tram::detail
