#include "host_facts.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/utsname.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>

#include "support/refuse.hpp"
#include "targets.hpp"
#include "tram/channels/detail/posix.hpp"
#include "tram/netconfig/detail/files.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {

namespace {

namespace fs = std::filesystem;

/// The file's first number, or the first after the word `key`. Words such as "max" give nothing.
std::optional<std::int64_t> number_in(const fs::path& file, const std::string& key = {}) {
  std::ifstream in(file);
  for (std::string word; word != key && in >> word;) {
  }
  std::int64_t number = 0;
  return in >> number ? std::optional(number) : std::nullopt;
}

/// This process's control group and its ancestors, in version 2 and in version 1's hierarchy for `controller`.
std::vector<fs::path> control_groups(const std::string& controller) {
  std::vector<fs::path> groups;
  std::ifstream in("/proc/self/cgroup");
  for (std::string id, names, path;
       std::getline(in, id, ':') && std::getline(in, names, ':') && std::getline(in, path);) {
    if (!names.empty() && fmt::format(",{},", names).find("," + controller + ",") == std::string::npos) continue;
    groups.push_back(fs::path("/sys/fs/cgroup") / names);
    for (const fs::path& part : fs::path(path).relative_path()) groups.push_back(groups.back() / part);
  }
  return groups;
}

int usable_cores() {
  std::array<cpu_set_t, 8> mask{};
  std::int64_t cores = sched_getaffinity(0, sizeof mask, mask.data()) == 0 ? CPU_COUNT_S(sizeof mask, mask.data()) : 1;
  for (const fs::path& group : control_groups("cpu")) {
    std::int64_t quota = 0;
    std::int64_t period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      quota = number_in(group / "cpu.cfs_quota_us").value_or(0);
      period = number_in(group / "cpu.cfs_period_us").value_or(0);
    }
    if (quota > 0 && period > 0) cores = std::min(cores, (quota + period - 1) / period);
  }
  if (const auto of_step = cpus_of_slurm_task()) cores = std::min<std::int64_t>(cores, *of_step);
  return static_cast<int>(std::max<std::int64_t>(cores, 1));
}

std::uint64_t unused_memory() {
  constexpr std::int64_t least_free = 1 << 16;  // A node's share of none would be taken for unknown.
  std::int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  if (const auto kibibytes = number_in("/proc/meminfo", "MemAvailable:")) bytes = *kibibytes * 1024;
  for (const fs::path& group : control_groups("memory")) bytes = std::min(bytes, room_in_group(group).value_or(bytes));
  return std::max<std::int64_t>(bytes, least_free);
}

/// What is left under a limit. `used` is the word in the process's status that says how much has been.
std::uint64_t room_under(int resource, const char* used) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return UINT64_MAX;
  const std::uint64_t bytes = number_in("/proc/self/status", used).value_or(0) * 1024;
  return limit.rlim_cur - std::min<std::uint64_t>(bytes, limit.rlim_cur);
}

/// The stack of a thread, and the arena that malloc gives it.
std::uint64_t address_space_of_a_thread() {
  pthread_attr_t defaults;
  std::size_t stack_bytes = 0;
  pthread_attr_init(&defaults);
  pthread_attr_getstacksize(&defaults, &stack_bytes);
  pthread_attr_destroy(&defaults);
  return stack_bytes + (std::uint64_t{64} << 20);
}

/// Takes what the node's threads will map out of its limit. By default, they get at most half of it.
std::uint64_t fit_workers(std::uint64_t limit, bool linked, bool by_default, NodeInfo& node) {
  constexpr std::uint64_t link_threads = 4;
  const std::uint64_t thread = address_space_of_a_thread();
  const std::uint64_t worker = thread + address_space_of_a_worker();
  // A lone node's first worker is the main thread, which has both already.
  const auto needed = [&] {
    return node.threads * worker + (linked ? link_threads * thread : 0) - (linked ? 0 : thread);
  };
  while (by_default && node.threads > 1 && needed() > limit / 2) --node.threads;
  if (needed() <= limit) return limit - needed();
  throw Error(
      ErrorCause::out_of_memory,
      fmt::format("cannot start a node on {}: its limit on memory (ulimit -v or -d) leaves {}, and {} would map {} "
                  "in buffers, stacks and arenas; raise the limit{}",
                  node.host, format_bytes(limit), count_of(node.threads, "worker"), format_bytes(needed()),
                  node.threads > 1 ? ", or use fewer threads" : ""));
}

}  // namespace

std::uint64_t& address_space_of_a_worker() {
  static std::uint64_t bytes = std::uint64_t{8} << 20;  // The stacks of a few processes.
  return bytes;
}

// Cached files count against a group's limit too, but the kernel gives them up on demand, unlike those in tmpfs.
// Beyond memory.high a group is not killed, but without swap it all but stops.
std::optional<std::int64_t> room_in_group(const fs::path& group) {
  std::optional<std::int64_t> limit;
  for (const char* file : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
    if (const auto bytes = number_in(group / file)) limit = std::min(*bytes, limit.value_or(*bytes));
  }
  if (!limit) return std::nullopt;
  const bool first_version = fs::exists(group / "memory.limit_in_bytes");
  for (const char* kind : {first_version ? "total_rss" : "anon", first_version ? "total_shmem" : "shmem"}) {
    *limit -= number_in(group / "memory.stat", kind).value_or(0);
  }
  return limit;
}

HostFacts measure_host() {
  HostFacts facts{{},
                  usable_cores(),
                  unused_memory(),
                  std::min(room_under(RLIMIT_AS, "VmSize:"), room_under(RLIMIT_DATA, "VmData:"))};
  utsname names{};
  if (!(std::ifstream("/proc/sys/kernel/random/boot_id") >> facts.identity) && uname(&names) == 0) {
    facts.identity = names.nodename;
  }
  return facts;
}

void share_resources(const std::vector<HostFacts>& facts, std::vector<NodeInfo>& nodes) {
  std::map<std::string, std::vector<std::size_t>> hosts;
  for (std::size_t node = 0; node < facts.size(); ++node) hosts[facts[node].identity].push_back(node);
  for (const auto& [identity, members] : hosts) {
    int workers = 0;
    for (const std::size_t node : members) {
      const bool by_default = nodes[node].threads == 0;
      if (by_default) nodes[node].threads = std::max<int>(1, facts[node].cores / std::ssize(members));
      nodes[node].memory_bytes = fit_workers(facts[node].process_limit, facts.size() > 1, by_default, nodes[node]);
      workers += nodes[node].threads;
    }
    for (const std::size_t node : members) {
      nodes[node].oversubscribed = workers > facts[node].cores;
      nodes[node].memory_bytes =
          std::min(facts[node].free_bytes / workers * nodes[node].threads, nodes[node].memory_bytes);
    }
  }
}

double free_memory() {
  const HostFacts host = measure_host();
  return static_cast<double>(std::min(host.free_bytes, host.process_limit));
}

std::string architecture() {
  utsname names{};
  return uname(&names) == 0 ? names.machine : "unknown";
}

void make_room_for_links(int nodes) {
  constexpr rlim_t per_peer = 10;
  constexpr rlim_t for_the_program = 512;
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  const rlim_t needed = per_peer * nodes;
  // ZeroMQ aborts when it runs out of descriptors.
  if (limit.rlim_max < needed + 32) {
    throw Error(ErrorKind::launch, fmt::format("{} nodes need {} open files each, but the limit (ulimit -n) is {}",
                                               nodes, needed + 32, limit.rlim_max));
  }
  limit.rlim_cur = std::clamp(needed + for_the_program, limit.rlim_cur, limit.rlim_max);
  setrlimit(RLIMIT_NOFILE, &limit);
}

std::string random_bytes(std::size_t count) {
  std::string bytes(count, '\0');
  if (getentropy(bytes.data(), count) != 0) throw_system_error("cannot get random bytes");
  return bytes;
}

std::string random_name() {
  std::string name;
  for (const char byte : random_bytes(12)) name += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return name;
}

}  // namespace tram::detail
