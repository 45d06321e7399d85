#include "tram/netconfig/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <climits>
#include <filesystem>

#include "config_text.hpp"
#include "host_list.hpp"
#include "support/refuse.hpp"

namespace tram {
namespace {

using detail::excerpt;
using detail::refuse;

/// A flag as it was given.
struct Given {
  std::string_view name;
  std::string value;

  [[nodiscard]] int count(int most, int least = 1) const {
    const auto number = detail::parse_integer(value, least, most);
    if (!number)
      refuse(fmt::format("{} needs a whole number from {} to {}, not {}", name, least, most, excerpt(value)));
    return *number;
  }
  [[nodiscard]] std::chrono::milliseconds seconds() const {
    double number = 0;
    const char* end = value.data() + value.size();
    const auto limit =
        std::from_chars(value.data(), end, number).ptr == end ? detail::time_limit(number) : std::nullopt;
    if (!limit) refuse(fmt::format("{} needs a number of seconds, from 0.001 to a year, not {}", name, excerpt(value)));
    return *limit;
  }
};

Map parse_map(const std::string& text) {
  if (text == "block") return Map::block();
  if (text == "cyclic") return Map::cyclic();
  if (text == "weighted") return Map::weighted();
  const auto parts = detail::split_at(text, ':');
  const auto size = [&](std::string_view digits) {
    const auto number = detail::parse_integer(digits, 0, Topology::max_size);
    if (!number) refuse("--map needs the workers' shape, as in hypercube:3 or grid:2x4, not " + excerpt(text));
    return *number;
  };
  if (parts.size() == 2 && parts[0] == "hypercube") return Map::embedding(Hypercube(size(parts[1])));
  if (parts.size() == 2 && parts[0] == "grid") {
    const auto sides = detail::split_at(parts[1], 'x');
    return Map::embedding(Grid(size(sides[0]), size(sides.size() == 2 ? sides[1] : "")));
  }
  if (std::error_code ignored; !std::filesystem::exists(text, ignored)) {
    refuse("--map takes block, cyclic, weighted, hypercube:D, grid:RxC or a file, and there is no file " + text);
  }
  return Map::file(text);
}

/// Without a model, a schedule is tried on the default one.
Simulation& simulation_of(MachineOptions& options) {
  return options.simulation ? *options.simulation : options.simulation.emplace();
}

struct Flag {
  MachineFlag about;
  void (*apply)(MachineOptions&, const Given&);
};

// Flags take effect in this order, wherever they stand on the command line, so the others override a cluster file.
constexpr Flag flags[] = {
    {{"--cluster", "FILE", "Run on the hosts of a TOML cluster file or an Open MPI hostfile"},
     [](MachineOptions& options, const Given& given) { options = read_cluster_file(given.value); }},
    {{"--hosts", "A,B", "Run on these hosts, each [USER@]HOST[:THREADS], through ssh"},
     [](MachineOptions& options, const Given& given) { options.hosts = detail::parse_host_list(given.value); }},
    {{"--nodes", "N", "OS processes on this host"},
     [](MachineOptions& options, const Given& given) { options.nodes = given.count(detail::max_nodes); }},
    {{"--mpi", "", "Take the ranks of mpirun or srun as the nodes, and MPI as their link"},
     [](MachineOptions& options, const Given&) { options.mpi = true; }},
    {{"--threads", "N", "Workers on each node (default: the usable cores, shared among a host's nodes)"},
     [](MachineOptions& options, const Given& given) { options.threads = given.count(detail::max_threads); }},
    {{"--map", "M", "Virtual processors to workers: block, cyclic, weighted, hypercube:D, grid:RxC or a file"},
     [](MachineOptions& options, const Given& given) { options.map = parse_map(given.value); }},
    {{"--node-timeout", "S", "Seconds of silence after which a node counts as lost"},
     [](MachineOptions& options, const Given& given) { options.node_timeout = given.seconds(); }},
    {{"--launch-timeout", "S", "Seconds allowed for all nodes to start"},
     [](MachineOptions& options, const Given& given) { options.launch_timeout = given.seconds(); }},
    {{"--min-hosts", "N", "Go on without hosts that fail to start, if N are left"},
     [](MachineOptions& options, const Given& given) { options.min_hosts = given.count(detail::max_nodes); }},
    {{"--restarts", "N", "Keep checkpoints, and go on after up to N lost nodes"},
     [](MachineOptions& options, const Given& given) { options.restarts = given.count(detail::max_nodes, 0); }},
    {{"--elastic", "", "Try hosts that are down or lost again, and let them join when they answer"},
     [](MachineOptions& options, const Given&) { options.elastic = true; }},
    {{"--no-encryption", "", "Leave links between hosts unencrypted; only for a trusted network"},
     [](MachineOptions& options, const Given&) { options.encrypt = false; }},
    {{"--trace", "FILE", "Write a timeline of the run, in the JSON that Perfetto opens"},
     [](MachineOptions& options, const Given& given) { options.trace = given.value; }},
    {{"--graph", "FILE", "Draw the process networks and their traffic, as .dot or .svg"},
     [](MachineOptions& options, const Given& given) { options.graph = given.value; }},
    {{"--stats", "", "Print each worker's busy and idle time, and the heaviest channels"},
     [](MachineOptions& options, const Given&) { options.stats = true; }},
    {{"--simulate", "MODEL", "Run in virtual time on a model: a file, or as in topology=torus,processors=64"},
     [](MachineOptions& options, const Given& given) { options.simulation = {read_model(given.value)}; }},
    {{"--schedule", "SEED", "Simulate the order of events that this seed chooses"},
     [](MachineOptions& options, const Given& given) { simulation_of(options).seed = given.count(INT_MAX); }},
    {{"--schedules", "N", "Simulate N orders of events, and print the seed of the first that fails"},
     [](MachineOptions& options, const Given& given) { simulation_of(options).schedules = given.count(INT_MAX); }},
};

/// Moves the machine's flags out of `arguments`.
std::map<std::string_view, Given> take_flags(std::vector<std::string>& arguments) {
  std::map<std::string_view, Given> found;
  std::vector<std::string> rest;
  auto word = arguments.begin();
  for (; word != arguments.end() && *word != "--"; ++word) {
    const std::size_t equals = word->find('=');
    const std::string_view name = std::string_view(*word).substr(0, equals);
    const auto* flag =
        std::find_if(std::begin(flags), std::end(flags), [&](const Flag& f) { return f.about.name == name; });
    if (flag == std::end(flags)) {
      rest.push_back(*word);
      continue;
    }
    Given given{flag->about.name, {}};
    if (flag->about.value.empty()) {
      if (equals != std::string::npos) refuse(fmt::format("{} takes no value", name));
    } else {
      if (equals != std::string::npos) {
        given.value = word->substr(equals + 1);
      } else if (word + 1 != arguments.end() && !word[1].starts_with("--")) {
        given.value = *++word;
      }
      if (given.value.empty()) refuse(fmt::format("{0} needs a value: {0} {1}", name, flag->about.value));
    }
    const auto [earlier, fresh] = found.emplace(given.name, given);
    if (!fresh && earlier->second.value != given.value) {
      refuse(fmt::format("{} is given twice, as {} and as {}", name, excerpt(earlier->second.value),
                         excerpt(given.value)));
    }
  }
  rest.insert(rest.end(), word, arguments.end());
  arguments = std::move(rest);
  return found;
}

}  // namespace

std::span<const MachineFlag> machine_flags() {
  static const auto list = [] {
    std::vector<MachineFlag> result;
    for (const Flag& flag : flags) result.push_back(flag.about);
    return result;
  }();
  return list;
}

MachineOptions take_machine_options(std::vector<std::string>& arguments) {
  const auto given = take_flags(arguments);
  if (given.count("--cluster") + given.count("--hosts") + given.count("--nodes") > 1) {
    refuse("--cluster, --hosts and --nodes conflict: each says where the nodes run, so give only one");
  }
  for (const char* other : {"--cluster", "--hosts", "--nodes"}) {
    if (given.contains("--mpi") && given.contains(other))
      refuse(fmt::format("--mpi and {} conflict: MPI's launcher says where the nodes run", other));
  }
  if (given.contains("--mpi") && given.contains("--elastic"))
    refuse("--mpi and --elastic conflict: no rank can join a run of MPI");
  MachineOptions options;
  for (const Flag& flag : flags) {
    if (const auto found = given.find(flag.about.name); found != given.end()) flag.apply(options, found->second);
  }
  for (const char* real : {"--cluster", "--hosts", "--nodes", "--threads", "--mpi"}) {
    if (options.simulation && given.contains(real)) {
      refuse(fmt::format("{} conflicts with a simulation, whose size is set as in --simulate processors=8", real));
    }
  }
  return options;
}

}  // namespace tram
