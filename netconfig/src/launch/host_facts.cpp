#include "host_facts.hpp"

#include <fmt/core.h>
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

#include "tram/channels/detail/posix.hpp"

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
  return static_cast<int>(std::max<std::int64_t>(cores, 1));
}

std::uint64_t free_memory() {
  std::int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  if (const auto kibibytes = number_in("/proc/meminfo", "MemAvailable:")) bytes = *kibibytes * 1024;
  for (const fs::path& group : control_groups("memory")) {
    // Cached files count against a group's limit too, but the kernel gives them up on demand.
    if (const auto limit = number_in(group / "memory.max")) {
      bytes = std::min(bytes, *limit - number_in(group / "memory.stat", "anon").value_or(0));
    } else if (const auto old_limit = number_in(group / "memory.limit_in_bytes")) {
      bytes = std::min(bytes, *old_limit - number_in(group / "memory.stat", "total_rss").value_or(0));
    }
  }
  return std::max<std::int64_t>(bytes, 0);
}

std::uint64_t soft_limit(int resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

}  // namespace

HostFacts measure_host() {
  HostFacts facts{{}, usable_cores(), free_memory(), std::min(soft_limit(RLIMIT_AS), soft_limit(RLIMIT_DATA))};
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
      if (nodes[node].threads == 0) nodes[node].threads = std::max<int>(1, facts[node].cores / std::ssize(members));
      workers += nodes[node].threads;
    }
    for (const std::size_t node : members) {
      nodes[node].oversubscribed = workers > facts[node].cores;
      nodes[node].memory_bytes =
          std::min(facts[node].free_bytes / workers * nodes[node].threads, facts[node].process_limit);
    }
  }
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
