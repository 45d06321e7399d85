// Words a deadlock. It is a cycle only if each process in it can be woken by the next and by no other.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "machine/driver.hpp"
#include "machine/network_state.hpp"

namespace tram::detail {
namespace {

/// Some of a set of processes: enough to tell none from one from several, when one of them is left out.
class Few {
 public:
  void add(const ProcessId& id) {
    if (ids_.size() < 3 && std::ranges::count(ids_, id) == 0) ids_.push_back(id);
  }
  void add(const Few& more) {
    for (const ProcessId& id : more.ids_) add(id);
  }
  [[nodiscard]] bool empty() const { return ids_.empty(); }
  /// The only one that is not `self`, or `self` if there is no other.
  [[nodiscard]] std::optional<ProcessId> only(const ProcessId& self) const {
    std::vector<ProcessId> others = ids_;
    if (others.size() > 1) std::erase(others, self);
    return others.size() == 1 ? std::optional(others.front()) : std::nullopt;
  }

 private:
  std::vector<ProcessId> ids_;
};

/// Who could end each wait. A process that is not blocked has ended, and holds nothing.
class Partners {
 public:
  Partners(const Driver& driver, const std::vector<Wait>& waits) {
    for (const Wait& wait : waits) {
      const ProcessId& id = wait.process;
      groups_[{Group::network, id.network, 0}].add(id);
      groups_[{Group::placement, id.network, id.placement}].add(id);
      groups_[{Group::address, id.network, id.address}].add(id);
    }
    for (const auto& [number, network] : driver.networks()) {
      groups_[{Group::address, number, network->plan().driver_address()}].add(ProcessId{});
      for (const Holder& holder : network->holders()) {
        Few& holders = groups_[{holders_of(holder.side), number, holder.channel}];
        if (holder.placement == Holder::driver) {
          holders.add(ProcessId{});
        } else {
          holders.add(groups_[{Group::placement, number, holder.placement}]);
        }
      }
    }
  }

  [[nodiscard]] Few of(const Wait& wait) const {
    const ChannelKey& key = wait.channel;
    if (wait.kind == Blocker::network) return find({Group::network, wait.network, 0});
    if (wait.network == 0 || is_barrier(wait)) return {};
    if (key.family != 0) return find({Group::address, wait.network, wait.kind == sending ? key.to : key.from});
    return find({holders_of(other(wait.kind)), wait.network, key.from});
  }

 private:
  enum class Group : unsigned char { network, placement, address, writers, readers };
  using Key = std::tuple<Group, std::uint32_t, std::uint32_t>;
  static Group holders_of(Side side) { return side == sending ? Group::writers : Group::readers; }
  [[nodiscard]] Few find(const Key& key) const { return groups_.contains(key) ? groups_.at(key) : Few{}; }

  std::map<Key, Few> groups_;
};

/// The waits of some cycle, in order; none if there is none.
std::vector<Wait> find_cycle(const Partners& partners, const std::vector<Wait>& waits) {
  struct Vertex {
    std::vector<Wait> waits;
    std::optional<ProcessId> next;
    const Vertex* reached_from = nullptr;
  };
  std::map<ProcessId, Vertex> vertices;
  for (const Wait& wait : waits) {
    Vertex& vertex = vertices[wait.process];
    const std::optional<ProcessId> partner = partners.of(wait).only(wait.process);
    vertex.next = vertex.waits.empty() || vertex.next == partner ? partner : std::nullopt;
    vertex.waits.push_back(wait);
  }
  const auto after = [&](const Vertex* vertex) {
    const auto found = vertex->next ? vertices.find(*vertex->next) : vertices.end();
    return found == vertices.end() ? nullptr : &found->second;
  };
  std::vector<Wait> cycle;
  for (auto& [id, start] : vertices) {
    Vertex* at = &start;
    for (; at && !at->reached_from; at = after(at)) at->reached_from = &start;
    if (!at || at->reached_from != &start) continue;
    const Vertex* member = at;
    do {
      cycle.insert(cycle.end(), member->waits.begin(), member->waits.end());
    } while ((member = after(member)) != at);
    break;
  }
  return cycle;
}

std::string describe_process(const Driver& driver, const ProcessId& id) {
  if (id.network == 0) return fmt::format("the driver ({})", driver.describe_node(0));
  if (id.network == ProcessId::spawned)
    return fmt::format("{} spawned on worker {} ({})", entry_info(id.placement).name, id.address,
                       driver.describe_node(id.address));
  const Plan& plan = driver.networks().at(id.network)->plan();
  return fmt::format("{} on virtual processor {} ({})", entry_info(plan.placements[id.placement].entry).name,
                     id.address, driver.describe_node(plan.workers[id.address]));
}

std::string describe_wait(const Driver& driver, const Partners& partners, const Wait& wait) {
  if (wait.kind == Blocker::network) return "waits for its network to end";
  if (wait.kind == Blocker::future) return "waits for a process that it spawned";
  const auto found = driver.networks().find(wait.network);
  const char* action = wait.kind == sending ? "send on" : "receive from";
  if (found == driver.networks().end()) return fmt::format("waits to {} a local channel", action);
  const NetworkState& network = *found->second;
  const std::string name = network.plan().name(wait.channel);
  if (is_barrier(wait)) return "waits at barrier " + name;

  std::string text = fmt::format("waits to {} channel {}", action, name);
  const Few others = partners.of(wait);
  if (wait.channel.family != 0) return others.empty() ? text + ", where no process is left" : text;
  const char* end = wait.kind == sending ? "reading" : "writing";
  if (!network.domain().is_taken(wait.channel.from, other(wait.kind))) {
    return fmt::format("{}, whose {} end was never taken", text, end);
  }
  if (others.only({.network = UINT32_MAX}) != ProcessId{}) return text;
  return fmt::format("{}, whose {} end is still held by the driver", text, end);
}

/// A channel that would serve the wait, but for its type or its lane.
std::optional<ChannelKey> find_near_miss(const Wait& wait, const std::vector<Wait>& waits) {
  if (wait.unread || wait.channel.family == 0) return wait.unread;
  const auto route = [](const Wait& w) {
    return std::tuple(w.network, w.channel.family, w.channel.from, w.channel.to);
  };
  for (const Wait& partner : waits) {
    if (partner.kind != wait.kind && route(partner) == route(wait)) return partner.channel;
  }
  return std::nullopt;
}

std::string describe_waits(const Driver& driver, const Partners& partners, const std::vector<Wait>& waits,
                           const std::vector<Wait>& listed) {
  std::string text;
  constexpr std::size_t most_lines = 32;
  for (std::size_t i = 0; i < std::min(listed.size(), most_lines); ++i) {
    const Wait& wait = listed[i];
    text += fmt::format("\n  {} {}", describe_process(driver, wait.process), describe_wait(driver, partners, wait));
    if (const std::optional<ChannelKey> near = wait.kind == receiving ? find_near_miss(wait, waits) : std::nullopt) {
      text += near->type != wait.channel.type ? "; a value was sent there, but as another type"
                                              : "; a value was sent there, but on another lane or port";
    }
  }
  if (listed.size() > most_lines) text += fmt::format("\n  and {} more", listed.size() - most_lines);
  return text;
}

}  // namespace

std::string describe_deadlock(const Driver& driver, std::vector<Wait> waits) {
  // The report must not depend on which worker answered first.
  std::ranges::stable_sort(waits, {}, &Wait::process);
  const Partners partners(driver, waits);
  const std::vector<Wait> cycle = find_cycle(partners, waits);
  const char* heading = cycle.empty()
                            ? "deadlock: every process is blocked, and nothing can wake one"
                            : "deadlock: each of these processes waits for the next, and the last for the first";
  return heading + describe_waits(driver, partners, waits, cycle.empty() ? waits : cycle);
}

std::string describe_cycle(const Driver& driver, const std::vector<Wait>& stuck, const std::vector<Wait>& cycle) {
  return describe_waits(driver, Partners(driver, stuck), stuck, cycle);
}

}  // namespace tram::detail
