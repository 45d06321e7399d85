#include "machine/partial_deadlock.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "machine/driver.hpp"
#include "machine/network_state.hpp"

namespace tram::detail {
namespace {

/// Processes wait for parties, such as the writers of a channel, so that shared ends do not square the edges.
class WaitGraph {
 public:
  WaitGraph(const Driver& driver, const std::vector<Wait>& waits) {
    for (const Wait& wait : waits) add_wait(driver, wait);
    for (const auto& [number, network] : driver.networks()) fill_parties(number, *network);
    free_matches(waits);
    for (auto& [key, party] : parties_) {
      if (party.members.empty()) set_free(party);
    }
    spread_freedom();
  }

  [[nodiscard]] std::vector<Wait> stuck_waits() const {
    std::vector<Wait> waits;
    for (const auto& [id, vertex] : vertices_) {
      if (!vertex.is_live) waits.insert(waits.end(), vertex.waits.begin(), vertex.waits.end());
    }
    return waits;
  }

  [[nodiscard]] const std::vector<Wait>& waits_of(const ProcessId& id) const { return vertices_.at(id).waits; }

  /// A stuck process that this stuck one waits for: itself, only if there is no other.
  [[nodiscard]] ProcessId next(const ProcessId& id) const {
    for (const Wait& wait : waits_of(id)) {
      const auto is_at_same_barrier = [&](const Wait& theirs) {
        return is_barrier(wait) && theirs.kind == wait.kind && theirs.network == wait.network &&
               theirs.channel == wait.channel;
      };
      for (const ProcessId& member : parties_.at(partners_of(wait)).members) {
        const Vertex& vertex = vertices_.at(member);
        if (member != id && !vertex.is_live && std::ranges::none_of(vertex.waits, is_at_same_barrier)) return member;
      }
    }
    return id;
  }

 private:
  enum class Role : unsigned char { network, address, writers, readers };
  using PartyKey = std::tuple<std::uint32_t, Role, std::uint32_t>;
  struct Party;
  struct Vertex {
    std::vector<Wait> waits;
    std::vector<Party*> parties;  ///< Those that it is a member of.
    bool is_live = false;
  };
  struct Party {
    std::vector<ProcessId> members;
    std::vector<Vertex*> waiters;
    std::size_t live_members = 0;
    bool needs_all = false;  ///< A network ends only if all its processes do. A channel needs any one partner.
    bool is_live = false;
  };

  static Role role_of(Side side) { return side == sending ? Role::writers : Role::readers; }

  static PartyKey partners_of(const Wait& wait) {
    const ChannelKey& key = wait.channel;
    if (wait.kind == Blocker::network) return {wait.network, Role::network, 0};
    if (key.family != 0) return {wait.network, Role::address, wait.kind == sending ? key.to : key.from};
    return {wait.network, role_of(is_barrier(wait) ? wait.kind : other(wait.kind)), key.from};
  }

  void add_wait(const Driver& driver, const Wait& wait) {
    Vertex& vertex = vertices_[wait.process];
    vertex.waits.push_back(wait);
    const bool is_gone = wait.process.network != 0 && !driver.networks().contains(wait.process.network);
    if (wait.partner_unknown || is_gone) return set_free(vertex);
    parties_[partners_of(wait)].waiters.push_back(&vertex);
    // A value for this reader may be held up at another one: at the channel's home, or in an ALT that was invited.
    if (wait.kind == receiving && wait.channel.family == 0)
      parties_[{wait.network, Role::readers, wait.channel.from}].waiters.push_back(&vertex);
  }

  void enrol(Party& party, const ProcessId& id) {
    const auto found = vertices_.find(id);
    if (found == vertices_.end()) return set_free(party);
    party.members.push_back(id);
    found->second.parties.push_back(&party);
  }

  void fill_parties(std::uint32_t number, const NetworkState& network) {
    const Plan& plan = network.plan();
    if (const auto whole = parties_.find({number, Role::network, 0}); whole != parties_.end()) {
      whole->second.needs_all = true;
      for (const auto& [id, vertex] : vertices_) {
        if (id.network == number) enrol(whole->second, id);
      }
    }
    const auto from_address = [&](int address) { return parties_.lower_bound({number, Role::address, address}); };
    if (from_address(0) == parties_.lower_bound({number + 1, Role::network, 0})) return;
    for (std::uint32_t index = 0; index < plan.placements.size(); ++index) {
      const Plan::Placement& placement = plan.placements[index];
      const auto end = from_address(placement.first + placement.count);
      for (auto at = from_address(placement.first); at != end; ++at) {
        enrol(at->second, {number, index, static_cast<int>(std::get<2>(at->first))});
      }
    }
    if (const auto own = parties_.find({number, Role::address, plan.driver_address()}); own != parties_.end())
      enrol(own->second, {});
    for (const Holder& holder : network.holders()) {
      const auto found = parties_.find({number, role_of(holder.side), holder.channel});
      if (found == parties_.end()) continue;
      Party& party = found->second;
      if (holder.placement == Holder::driver) {
        enrol(party, {});
        continue;
      }
      const Plan::Placement& placement = plan.placements[holder.placement];
      for (int i = 0; i < placement.count && !party.is_live; ++i)
        enrol(party, {number, holder.placement, placement.first + i});
    }
  }

  /// A send and a receive on one channel are about to meet, however long the value takes.
  void free_matches(const std::vector<Wait>& waits) {
    const auto end_of = [](const Wait& wait, Side side) {
      const ChannelKey& key = wait.channel;
      return std::tuple(wait.network, key.family, key.type, key.from, key.to, key.lane, side);
    };
    std::set<decltype(end_of(Wait{}, sending))> ends;
    for (const Wait& wait : waits) ends.insert(end_of(wait, wait.kind));
    for (const Wait& wait : waits) {
      if (wait.kind != Blocker::network && ends.contains(end_of(wait, other(wait.kind))))
        set_free(vertices_.at(wait.process));
    }
  }

  void set_free(Vertex& vertex) {
    if (!std::exchange(vertex.is_live, true)) freed_.push_back(&vertex);
  }

  void set_free(Party& party) {
    if (std::exchange(party.is_live, true)) return;
    for (Vertex* waiter : party.waiters) set_free(*waiter);
  }

  void spread_freedom() {
    while (!freed_.empty()) {
      const Vertex* const vertex = freed_.back();
      freed_.pop_back();
      for (Party* party : vertex->parties) {
        ++party->live_members;
        if (!party->needs_all || party->live_members == party->members.size()) set_free(*party);
      }
    }
  }

  std::map<ProcessId, Vertex> vertices_;
  std::map<PartyKey, Party> parties_;
  std::vector<Vertex*> freed_;  ///< Those whose parties have yet to hear of it.
};

/// The driver outlives networks, and may deadlock anew with each.
ProcessId warning_key(const Wait& wait) {
  return wait.process.network != 0 ? wait.process : ProcessId{wait.network, Holder::driver};
}

}  // namespace

std::vector<Wait> PartialDeadlocks::find_suspects(const std::vector<Wait>& still) const {
  const auto is_old = [&](const Wait& wait) { return warned_.contains(warning_key(wait)); };
  if (std::ranges::all_of(still, is_old)) return {};
  std::vector<Wait> stuck = WaitGraph(*driver_, still).stuck_waits();
  if (std::ranges::all_of(stuck, is_old)) return {};
  return stuck;
}

std::optional<std::string> PartialDeadlocks::confirm(const std::vector<Wait>& suspects, std::vector<Wait> still) {
  // A child that has run and ended since leaves no trace but a wait the fewer.
  std::map<ProcessId, int> change;
  for (const Wait& wait : suspects) --change[wait.process];
  for (const Wait& wait : still) ++change[wait.process];
  std::erase_if(still, [&](const Wait& wait) { return change[wait.process] != 0; });
  const WaitGraph graph(*driver_, still);
  const std::vector<Wait> stuck = graph.stuck_waits();

  std::erase_if(warned_, [&](const ProcessId& id) { return !driver_->networks().contains(id.network); });
  const auto mark = [&](const ProcessId& id) {
    bool is_new = false;
    for (const Wait& wait : graph.waits_of(id)) is_new |= warned_.insert(warning_key(wait)).second;
    return is_new;
  };
  std::vector<Wait> first_cycle;
  std::size_t others = 0;
  for (const Wait& start : stuck) {
    std::vector<ProcessId> path;
    ProcessId at = start.process;
    for (; mark(at); at = graph.next(at)) path.push_back(at);
    auto member = std::ranges::find(path, at);
    if (!first_cycle.empty()) member = path.end();
    others += member - path.begin();
    for (; member != path.end(); ++member) {
      first_cycle.insert(first_cycle.end(), graph.waits_of(*member).begin(), graph.waits_of(*member).end());
    }
  }
  if (first_cycle.empty()) return std::nullopt;
  return "deadlock of some processes: each of these waits for the next, and the last for the first" +
         describe_cycle(*driver_, stuck, first_cycle) +
         (others > 0 ? fmt::format("\n  and {} more cannot go on either", others) : "");
}

}  // namespace tram::detail
