// The process networks of a run in Graphviz's DOT: boxes for networks, nodes and workers, and traffic on the edges.
//
// A small network shows every virtual processor. A large one shows one vertex for all that run the same functions on
// one worker, and if there are many workers, on a range of them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "observations.hpp"

namespace tram::detail {
namespace {

constexpr std::size_t most_single_vertices = 16;
constexpr int most_worker_groups = 8;
constexpr std::size_t most_networks = 24;
constexpr std::size_t most_names = 3;

/// DOT reads backslashes and HTML entities even within quotes.
std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : printable(text.substr(0, 80))) {
    if (c == '"' || c == '\\') result += '\\';
    result += c == '&' ? std::string("&amp;") : std::string(1, c);
  }
  return result;
}

std::string list_names(const std::set<std::string>& names) {
  std::string text;
  for (std::size_t shown = 0; const std::string& name : names) {
    if (++shown > most_names) return text + fmt::format(" and {} more", names.size() - most_names);
    text += (shown > 1 ? ", " : "") + escaped(name);
  }
  return text;
}

std::string range(const char* noun, int first, int last) {
  return first == last ? fmt::format("{} {}", noun, first) : fmt::format("{}s {}–{}", noun, first, last);
}

class Drawing {
 public:
  Drawing(const Sketch& sketch, std::size_t number, const Observations& run)
      : sketch_(&sketch),
        number_(number),
        run_(&run),
        workers_(run.workers),
        vertex_at_(sketch.plan.workers.size() + 1, nobody) {
    add_processes();
    add_channels();
  }

  [[nodiscard]] std::string dot() const {
    std::set<std::string> topologies;
    for (const Array& array : sketch_->plan.arrays) topologies.insert(array.topology.name());
    std::string text = fmt::format(
        " subgraph cluster_{0} {{\n  label=\"network {0}: {1}{2}\"; color=gray70; style=rounded;\n", number_,
        list_names(topologies), sketch_->runs > 1 ? fmt::format(", run {} times", sketch_->runs) : "");
    std::map<int, std::map<int, std::string>> boxes;  // By node, then by first worker.
    for (std::size_t v = 0; v < vertices_.size(); ++v) {
      const Vertex& vertex = vertices_[v];
      const std::string line = fmt::format("    n{}_{} [{}];\n", number_, v, vertex.attributes());
      (vertex.worker == nobody ? text : boxes[workers_[vertex.worker].node][vertex.worker]) += line;
    }
    for (const auto& [node, groups] : boxes) {
      const int first = groups.begin()->first;
      const int last = last_of(groups.rbegin()->first);
      const std::string hosts =
          run_->whereabouts(first) + (run_->host_of(last) == run_->host_of(first) ? "" : " to " + run_->host_of(last));
      text += fmt::format(
          "  subgraph cluster_{}_{} {{\n   label=\"{}\"; style=\"rounded,filled\"; fillcolor=\"#f1f3f5\";\n", number_,
          node, range("node", node, workers_[last].node) + escaped(hosts));
      for (const auto& [worker, lines] : groups) {
        text += fmt::format("   subgraph cluster_{}_{}_{} {{\n    label=\"{}\"; fillcolor=\"#dbe9f6\";\n{}   }}\n",
                            number_, node, worker, range("worker", worker, last_of(worker)), lines);
      }
      text += "  }\n";
    }
    for (const auto& [ends, edge] : edges_) text += edge_line(ends.first, ends.second, edge);
    return text + " }\n";
  }

 private:
  static constexpr int nobody = -1;
  struct Vertex {
    int worker;  ///< The first of its group; nobody for a shared channel or a barrier.
    std::string name;
    int address = nobody;
    int count = 1;

    [[nodiscard]] std::string attributes() const {
      if (worker == nobody) return fmt::format("label=\"{}\", shape=ellipse", name);
      if (count > 1) return fmt::format("label=\"{} × {}\", shape=box3d", name, count);
      return address == nobody ? fmt::format("label=\"{}\"", name) : fmt::format("label=\"{}\\n{}\"", name, address);
    }
  };
  struct Edge {
    std::set<std::string> names;
    ChannelTraffic traffic;
  };

  [[nodiscard]] int last_of(int worker) const { return std::min<int>(worker + group_size_, std::ssize(workers_)) - 1; }

  void add_processes() {
    const Plan& plan = sketch_->plan;
    std::vector<std::vector<std::uint32_t>> entries(plan.workers.size());
    for (const Plan::Placement& placement : plan.placements) {
      for (int i = 0; i < placement.count; ++i) entries[placement.first + i].push_back(placement.entry);
    }
    const bool large =
        entries.size() - std::ranges::count_if(entries, &std::vector<std::uint32_t>::empty) > most_single_vertices;
    if (large) group_size_ = (static_cast<int>(workers_.size()) + most_worker_groups - 1) / most_worker_groups;
    std::map<std::pair<int, std::vector<std::uint32_t>>, int> alike;
    for (int address = 0; address < std::ssize(entries); ++address) {
      if (entries[address].empty()) continue;
      const int worker = plan.workers[address] / group_size_ * group_size_;
      const auto [found, fresh] = alike.emplace(std::pair(worker, entries[address]), vertices_.size());
      if (large && !fresh) {
        ++vertices_[vertex_at_[address] = found->second].count;
        continue;
      }
      std::set<std::string> names;
      for (const std::uint32_t entry : entries[address]) names.insert(entry_info(entry).name);
      vertex_at_[address] = add_vertex({worker, list_names(names), address});
    }
  }

  int add_vertex(Vertex vertex) {
    vertices_.push_back(std::move(vertex));
    return static_cast<int>(vertices_.size() - 1);
  }

  int vertex_at(std::uint32_t address) {
    int& vertex = vertex_at_.at(address);
    if (vertex == nobody) vertex = add_vertex({0, address == sketch_->plan.workers.size() ? "driver" : "nobody"});
    return vertex;
  }

  void join(int from, int to, const std::string& name, const ChannelTraffic& traffic) {
    Edge& edge = edges_[{from, to}];
    edge.names.insert(name);
    edge.traffic.messages += traffic.messages;
    edge.traffic.bytes += traffic.bytes;
  }

  void add_channels() {
    const Plan& plan = sketch_->plan;
    std::vector<ChannelTraffic> singles(plan.singles.size());
    for (const ChannelRecord& channel : sketch_->channels) {
      const ChannelKey& key = channel.key;
      if (key.family == 0) singles.at(key.from) = channel.traffic;
      if (key.family != 0) join(vertex_at(key.from), vertex_at(key.to), plan.given_name(key), channel.traffic);
    }
    std::vector<std::array<std::set<int>, 2>> holders(plan.singles.size());
    for (const Holder& holder : sketch_->holders) {
      const Plan::Placement placement = holder.placement == Holder::driver
                                            ? Plan::Placement{0, plan.driver_address(), 1}
                                            : plan.placements[holder.placement];
      for (int i = 0; i < placement.count; ++i)
        holders[holder.channel][holder.side].insert(vertex_at(placement.first + i));
    }
    for (std::size_t number = 0; number < holders.size(); ++number) {
      const auto& [writers, readers] = holders[number];
      const std::string& name = plan.singles[number].name;
      if (writers.size() == 1 && readers.size() == 1) {
        join(*writers.begin(), *readers.begin(), name, singles[number]);
        continue;
      }
      const bool barrier = plan.singles[number].type == barrier_type();
      const int hub = add_vertex({nobody, escaped(name) + "\\n" + (barrier ? "barrier" : describe(singles[number]))});
      for (const int writer : writers) edges_[{writer, hub}];
      for (const int reader : readers) edges_[{hub, reader}];
    }
  }

  static std::string describe(const ChannelTraffic& traffic) {
    return fmt::format("{} msg, {}", traffic.messages, format_bytes(traffic.bytes));
  }

  [[nodiscard]] std::string edge_line(int from, int to, const Edge& edge) const {
    const int source = vertices_[from].worker;
    const int target = vertices_[to].worker;
    const bool remote = source != nobody && target != nobody && workers_[source].node != workers_[target].node;
    const double width = 0.6 + std::log10(1 + static_cast<double>(edge.traffic.bytes)) / 5;
    return fmt::format("  n{0}_{1} -> n{0}_{2} [label=\"{3}\", penwidth={4:.1f}, color=\"{5}\"];\n", number_, from, to,
                       edge.names.empty() ? "" : list_names(edge.names) + "\\n" + describe(edge.traffic), width,
                       remote ? "#c92a2a" : "#495057");
  }

  const Sketch* sketch_;
  std::size_t number_;
  const Observations* run_;
  std::span<const WorkerInfo> workers_;
  int group_size_ = 1;
  std::vector<Vertex> vertices_;
  std::vector<int> vertex_at_;
  std::map<std::pair<int, int>, Edge> edges_;
};

/// What belongs to no network: a box for each worker with its spawned processes, and arrows for those that it sent to
/// others and for the messages of ends that have moved.
std::string spawns_dot(const Observations& run) {
  std::map<int, std::map<std::uint32_t, std::uint64_t>> boxes;
  std::map<std::pair<int, int>, std::uint64_t> spawns_sent;
  std::string arrows;
  const auto add_arrow = [&](int from, int to, const std::string& label, const char* style) {
    if (from == to) return;
    boxes[from];
    boxes[to];
    arrows += fmt::format("  w{} -> w{} [label=\"{}\", style={}];\n", from, to, label, style);
  };
  for (int worker = 0; worker < std::ssize(run.records); ++worker) {
    for (const auto& [spawn, count] : run.records[worker].spawns) {
      boxes[worker][spawn.first] += count;
      spawns_sent[{spawn.second, worker}] += count;
    }
    for (const auto& [to, count] : run.records[worker].moved_end_messages)
      add_arrow(worker, to, fmt::format("moved ends\\n{} msg", count), "solid");
  }
  for (const auto& [way, count] : spawns_sent) add_arrow(way.first, way.second, count_of(count, "spawn"), "dashed");
  if (boxes.empty()) return {};
  std::string text = " subgraph cluster_spawns {\n  label=\"spawned processes and moved ends\";\n";
  for (const auto& [worker, counts] : boxes) {
    std::string label = escaped(fmt::format("worker {}{}", worker, run.whereabouts(worker)));
    for (const auto& [entry, count] : counts)
      label += fmt::format("\\n{} × {}", escaped(entry_info(entry).name), count);
    text += fmt::format("  w{} [label=\"{}\"];\n", worker, label);
  }
  return text + arrows + " }\n";
}

}  // namespace

std::string graph_dot(const Observations& run) {
  std::string text =
      "digraph tram {\n rankdir=LR; newrank=true; fontname=Helvetica; fontsize=11; labeljust=l;\n"
      " node [shape=box, style=filled, fillcolor=white, fontname=Helvetica, fontsize=11];\n"
      " edge [fontname=Helvetica, fontsize=9];\n";
  const bool only_helpers =
      std::ranges::all_of(run.sketches, [](const Sketch& sketch) { return sketch.plan.is_helper; });
  std::vector<const Sketch*> shown;
  std::uint64_t hidden_bytes = 0;
  for (const Sketch& sketch : run.sketches) {
    if ((only_helpers || !sketch.plan.is_helper) && shown.size() < most_networks) {
      shown.push_back(&sketch);
      continue;
    }
    for (const ChannelRecord& channel : sketch.channels) hidden_bytes += channel.traffic.bytes;
  }
  text += spawns_dot(run);
  // Graphviz stacks them from the bottom up.
  for (std::size_t number = shown.size(); number > 0; --number) text += Drawing(*shown[number - 1], number, run).dot();
  if (shown.size() < run.sketches.size()) {
    text += fmt::format(" label=\"and {} more networks, which carried {}\";\n", run.sketches.size() - shown.size(),
                        format_bytes(hidden_bytes));
  }
  return text + "}\n";
}

}  // namespace tram::detail
