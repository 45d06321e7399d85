// Words a deadlock: finds a cycle in the graph of who waits for whom.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "blueprint.hpp"
#include "driver.hpp"

namespace tram::detail {
namespace {

/// The first vertices are the waits. The others stand for groups of them, which keeps the number of edges linear
/// even where many processes share an end.
class WaitGraph {
 public:
  WaitGraph(const Driver& driver, const std::vector<Wait>& waits, bool through_networks)
      : edges_(waits.size()), waits_(waits.size()) {
    for (std::size_t i = 0; i < waits.size(); ++i) {
      const ProcessId& id = waits[i].process;
      join(vertex({Group::network, id.network, 0}), i);
      join(vertex({Group::placement, id.network, id.placement}), i);
      join(vertex({Group::address, id.network, id.address}), i);
    }
    for (const auto& [number, network] : driver.networks()) {
      join(vertex({Group::address, number, network->plan().driver_address()}), vertex(the_driver));
      for (const Holder& holder : network->holders()) {
        const Key owner =
            holder.placement == Holder::driver ? the_driver : Key{Group::placement, number, holder.placement};
        join(vertex({holders_of(holder.side), number, holder.channel}), vertex(owner));
      }
    }
    for (std::size_t i = 0; i < waits.size(); ++i) {
      const Wait& wait = waits[i];
      if (wait.kind == Blocker::network) {
        if (through_networks) join(i, vertex({Group::network, wait.network, 0}));
      } else if (wait.channel.family != 0) {
        join(i, vertex({Group::address, wait.network, wait.kind == sending ? wait.channel.to : wait.channel.from}));
      } else if (wait.network != 0 && wait.channel.type != barrier_type()) {
        join(i, vertex({holders_of(other(wait.kind)), wait.network, wait.channel.from}));
      }
    }
  }

  /// The waits of some cycle, in order; empty if there is none.
  [[nodiscard]] std::vector<std::size_t> find_cycle() const {
    enum Mark : unsigned char { unseen, on_path, cleared };
    std::vector<Mark> marks(edges_.size(), unseen);
    std::vector<std::size_t> next_edge(edges_.size());
    for (std::size_t root = 0; root < waits_; ++root) {
      for (std::vector<std::size_t> path{root}; !path.empty();) {
        const std::size_t at = path.back();
        marks[at] = next_edge[at] < edges_[at].size() ? on_path : cleared;
        if (marks[at] == cleared) {
          path.pop_back();
        } else if (const std::size_t to = edges_[at][next_edge[at]++]; marks[to] == unseen) {
          path.push_back(to);
        } else if (marks[to] == on_path) {
          path.erase(path.begin(), std::ranges::find(path, to));
          std::erase_if(path, [&](std::size_t vertex) { return vertex >= waits_; });
          return path;
        }
      }
    }
    return {};
  }

 private:
  enum class Group : unsigned char { network, placement, address, writers, readers };
  using Key = std::tuple<Group, std::uint32_t, std::uint32_t>;
  static constexpr Key the_driver{Group::network, 0, 0};
  static Group holders_of(Side side) { return side == sending ? Group::writers : Group::readers; }

  std::size_t vertex(const Key& key) {
    const auto [found, fresh] = groups_.emplace(key, edges_.size());
    if (fresh) edges_.emplace_back();
    return found->second;
  }
  void join(std::size_t from, std::size_t to) { edges_[from].push_back(to); }

  std::vector<std::vector<std::size_t>> edges_;
  std::map<Key, std::size_t> groups_;
  std::size_t waits_;
};

std::string describe_process(const Driver& driver, const ProcessId& id) {
  if (id.network == 0) return "the driver (node 0)";
  const Plan& plan = driver.networks().at(id.network)->plan();
  return fmt::format("{} on virtual processor {} (node {})", entry_info(plan.placements[id.placement].entry).name,
                     id.address, driver.node_of(plan.workers[id.address]));
}

std::string describe_wait(const Driver& driver, const Wait& wait) {
  if (wait.kind == Blocker::network) return "waits for its network to end";
  const auto found = driver.networks().find(wait.network);
  const char* action = wait.kind == sending ? "send on" : "receive from";
  if (found == driver.networks().end()) return fmt::format("waits to {} a local channel", action);
  const std::string name = found->second->plan().name(wait.channel);
  const bool barrier = wait.channel.family == 0 && wait.channel.type == barrier_type();
  return barrier ? "waits at barrier " + name : fmt::format("waits to {} channel {}", action, name);
}

/// Whether a send and a receive would meet, but for the type or the lane of their channels.
bool nearly_meet(const Wait& a, const Wait& b) {
  const auto route = [](const Wait& w) {
    return std::tuple(w.network, w.channel.family, w.channel.from, w.channel.to);
  };
  return a.channel.family != 0 && a.kind != b.kind && route(a) == route(b);
}

}  // namespace

std::string describe_deadlock(const Driver& driver, std::vector<Wait> waits) {
  // The report must not depend on which worker answered first.
  std::ranges::stable_sort(waits, {}, &Wait::process);
  std::vector<std::size_t> listed = WaitGraph(driver, waits, false).find_cycle();
  if (listed.empty()) listed = WaitGraph(driver, waits, true).find_cycle();
  std::string text = "deadlock: each of these processes waits for the next, and the last for the first";
  if (listed.empty()) {
    text = "deadlock: every process is blocked, and nothing can wake one";
    for (std::size_t i = 0; i < waits.size(); ++i) listed.push_back(i);
  }
  constexpr std::size_t most_lines = 32;
  for (std::size_t i = 0; i < std::min(listed.size(), most_lines); ++i) {
    const Wait& wait = waits[listed[i]];
    text += fmt::format("\n  {} {}", describe_process(driver, wait.process), describe_wait(driver, wait));
    if (i > 0 && nearly_meet(waits[listed[i - 1]], wait)) {
      text += wait.channel.type != waits[listed[i - 1]].channel.type ? ", but as another type"
                                                                     : ", but on another lane or port";
    }
  }
  if (listed.size() > most_lines) text += fmt::format("\n  and {} more", listed.size() - most_lines);
  return text;
}

}  // namespace tram::detail
