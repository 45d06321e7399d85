#include <fmt/format.h>

#include "job.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"

namespace tram::cli {
namespace {

constexpr int widest_picture = 40;
constexpr int tallest_picture = 40;

/// One-way channels between neighbours, by what they cross.
struct Crossings {
  std::int64_t same_worker = 0;
  std::int64_t cross_thread = 0;
  std::int64_t cross_node = 0;
};

Topology parse_topology(const std::string& text) {
  const std::size_t colon = text.find(':');
  const std::string kind = text.substr(0, colon);
  const std::string sizes = colon == std::string::npos ? "" : text.substr(colon + 1);
  if (const auto shape = parse_shape(sizes)) {
    const auto [rows, columns] = *shape;
    if (kind == "grid") return Grid(rows, columns);
    if (kind == "torus") return Torus(rows, columns);
    if (kind == "triangle") return Triangle(rows, columns);
  } else if (const auto number = parse_integer(sizes, 0, INT32_MAX)) {
    const int n = static_cast<int>(*number);
    if (kind == "linear") return Linear(n);
    if (kind == "ring") return Ring(n);
    if (kind == "triangle") return Triangle(n);
    if (kind == "hypercube") return Hypercube(n);
    if (kind == "tree") return Tree(n);
  }
  refuse("a topology is linear:N, ring:N, grid:RxC, torus:RxC, triangle:N, hypercube:D or tree:N, not " + quote(text));
}

Topology choose_topology(const Job& job, const std::vector<NodeInfo>& nodes) {
  const Arguments& arguments = job.arguments();
  if (!arguments.has("TOPOLOGY")) {
    const Map& map = job.machine_options().map;
    const auto listed = detail::listed_processors(map);
    return (listed ? choose_layout(*listed, 1, 1, job.layout_options())
                   : detail::layout_for(nodes, map, 1, 1, job.layout_options()))
        .grid();
  }
  if (arguments.has("--grid") || arguments.has("--layout")) refuse("give a topology, or --grid and --layout, not both");
  return parse_topology(arguments.text("TOPOLOGY"));
}

Crossings count_crossings(const Topology& topology, const std::vector<int>& place,
                          const std::vector<WorkerInfo>& workers) {
  Crossings crossings;
  for (int p = 0; p < topology.size(); ++p) {
    for (int port = 0; port < topology.ports(p); ++port) {
      const auto q = topology.neighbour(p, port);
      if (!q) continue;
      const bool same_node = workers[place[p]].node == workers[place[*q]].node;
      ++(place[p] == place[*q] ? crossings.same_worker : same_node ? crossings.cross_thread : crossings.cross_node);
    }
  }
  return crossings;
}

/// Each processor's worker, in the processor's position. A single row is folded.
std::string picture(const Topology& topology, const std::vector<int>& place) {
  const bool folded = topology.rows() == 1;
  std::vector<std::vector<std::string>> cells;
  bool whole = true;
  for (int p = 0; p < topology.size(); ++p) {
    const int row = folded ? p / widest_picture : topology.row(p);
    const int column = folded ? p % widest_picture : topology.column(p);
    if (row >= tallest_picture || column >= widest_picture) {
      whole = false;
      continue;
    }
    cells.resize(row + 1);
    cells[row].resize(column + 2);
    cells[row].back() = std::to_string(place[p]);
  }
  return (whole ? "The worker of each virtual processor:\n"
                : "The workers of the first virtual processors (--json lists all):\n") +
         format_table(cells);
}

void report_loads(Summary& summary, const std::vector<NodeInfo>& nodes, const std::vector<WorkerInfo>& workers,
                  const std::vector<int>& place) {
  std::vector<int> loads(workers.size());
  for (const int worker : place) ++loads[worker];
  std::vector<std::vector<std::string>> table{{"host", "node", "worker", "weight", "processors"}};
  Json::List list;
  for (std::size_t w = 0; w < workers.size(); ++w) {
    const auto [node, weight] = workers[w];
    table.push_back({nodes[node].host, std::to_string(node), std::to_string(w), fmt::format("{:g}", weight),
                     std::to_string(loads[w])});
    list.emplace_back(Json::Object{
        {"worker", w}, {"node", node}, {"host", nodes[node].host}, {"weight", weight}, {"processors", loads[w]}});
  }
  summary.set("loads", list);
  summary.paragraph(format_table(table, 1));
}

void run(Job& job) {
  if (const MachineOptions& options = job.machine_options();
      options.stats || !options.trace.empty() || !options.graph.empty()) {
    refuse("plan runs nothing, so there is nothing for --stats, --trace or --graph to show");
  }
  if (job.machine_options().mpi)
    refuse("plan starts nothing, so it cannot ask MPI for its ranks; use --nodes or --hosts");
  Summary& summary = job.summary();
  const auto machine = detail::plan_machine(job.machine_options());
  std::vector<WorkerInfo> workers;
  for (int node = 0; node < std::ssize(machine.nodes); ++node) {
    workers.insert(workers.end(), machine.nodes[node].threads, {node, machine.nodes[node].weight});
  }
  if (!machine.guessed_hosts.empty()) {
    summary.warn("plan contacts no host, and assumes this host's number of cores for " +
                 join(machine.guessed_hosts, ", ") + "; --threads or the cluster file can say otherwise");
  }
  const Topology topology = choose_topology(job, machine.nodes);
  job.require_map_fits(topology);
  const std::vector<int> place = detail::assign_workers(job.machine_options().map, topology, machine.nodes);
  const Crossings crossings = count_crossings(topology, place, workers);

  summary.set("topology", topology.name());
  summary.set("processors", topology.size());
  summary.line("topology", topology.name() + ", " + count_of(topology.size(), "virtual processor"));
  job.record_machine(machine.nodes);
  summary.set("channels", Json::Object{{"same_worker", crossings.same_worker},
                                       {"cross_thread", crossings.cross_thread},
                                       {"cross_node", crossings.cross_node}});
  summary.line("channels", fmt::format("{} stay on a worker, {} cross threads, {} cross nodes", crossings.same_worker,
                                       crossings.cross_thread, crossings.cross_node));
  if (job.arguments().has("--json")) summary.set("assignment", place);
  summary.paragraph(picture(topology, place));
  report_loads(summary, machine.nodes, workers, place);
}

const Registration registration({
    .name = "plan",
    .section = Section::machine,
    .summary = "Show where each virtual processor would run",
    .description = "It starts nothing. It gives each worker's load, and counts the channels between neighbours, one "
                   "each way, that stay on a worker, cross threads and cross nodes.",
    .examples = {"tram plan --grid 4x4 --nodes 2 --threads 2", "tram plan ring:16 --threads 8 --map hypercube:3"},
    .operands = {{"TOPOLOGY",
                  "linear:N, ring:N, grid:RxC, torus:RxC, triangle:N, hypercube:D or tree:N (default: the grid that a "
                  "square matrix would get)",
                  false}},
    .shared = {layout_options()},
    .launches = false,
    .run = run,
});

}  // namespace
}  // namespace tram::cli
