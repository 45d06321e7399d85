#include "network/wiring.hpp"

#include "tram/channels/detail/huge_pages.hpp"

namespace tram::detail {
namespace {

ChannelKey link_key(std::uint16_t family, std::uint16_t type, int from, int to, int port) {
  return {family, type, static_cast<std::uint32_t>(from), static_cast<std::uint32_t>(to),
          static_cast<std::uint32_t>(port)};
}

}  // namespace

Wiring::Wiring(Domain& domain, const Plan& plan, int worker)
    : domain_(&domain),
      plan_(&plan),
      worker_(worker),
      scratch_(huge_pages()),
      mesh_ends_(&domain.hot_memory()),
      lane_ends_(domain) {}

Wiring::~Wiring() {
  for (const auto& [address, sides] : mesh_ends_) {
    for (const KeyTable<End>& ends : sides) ends.for_each([](End& end) { std::destroy_at(&end); });
  }
}

const Wiring::Cell& Wiring::cell(std::uint16_t family, const Site& site, int address) {
  cells_.resize(plan_->families.size());
  std::vector<Cell*>& cells = cells_.at(family - 1);
  cells.resize(plan_->workers.size());
  if (cells[address]) return *cells[address];

  std::pmr::polymorphic_allocator<> scratch(&scratch_);
  const int first = site.address - site.processor;
  const int processor = address - first;
  const int ports = site.topology.ports(processor);
  Cell& cell = *scratch.new_object<Cell>();
  cell.incoming = scratch.allocate_object<Incoming>(ports);
  for (int port = 0; port < ports; ++port) {
    const std::optional<int> neighbour = site.topology.neighbour(processor, port);
    if (!neighbour) continue;
    cell.incoming[port] = {nullptr, first + *neighbour, site.topology.opposite(processor, port)};
    if (port < 32) cell.ports.linked |= 1U << port;
    cell.ports.count = port + 1;
  }

  const std::size_t bytes = sizeof(End) * std::max<std::size_t>(2 * cell.ports.count, lead_count);
  cell.ports.memory = std::memset(domain_->hot_memory().allocate(bytes, alignof(Core)), 0, bytes);
  const Plan::Family& links = plan_->families[family - 1];
  for (int port = 0; port < cell.ports.count; ++port) {
    if (!cell.ports.has(port)) continue;
    Incoming& incoming = cell.incoming[port];
    const ChannelKey key = link_key(family, links.type, incoming.neighbour, address, incoming.back);
    const bool is_private = plan_->worker_of(incoming.neighbour) == worker_;
    incoming.channel = is_private ? &domain_->private_channel(key, links.capacity) : &domain_->channel(key);
  }
  return *(cells[address] = &cell);
}

Ports Wiring::find_ports(std::uint16_t family, const Site& site) { return cell(family, site, site.address).ports; }

void Wiring::open_port(std::uint16_t family, const Site& site, int port, End& out, End& in) {
  const auto [channel, neighbour, back] = cells_[family - 1][site.address]->incoming[port];
  if (plan_->worker_of(neighbour) == worker_) {
    domain_->open(*cell(family, site, neighbour).incoming[back].channel, out);
  } else {
    domain_->open(link_key(family, plan_->families[family - 1].type, site.address, neighbour, port), out);
  }
  domain_->open(*channel, in);
}

void Wiring::finish_links() {
  cells_ = {};
  scratch_.release();
}

MeshEnds& Wiring::mesh_ends(int address) {
  std::pmr::memory_resource* const memory = &domain_->hot_memory();
  return mesh_ends_.try_emplace(address, MeshEnds{KeyTable<End>(memory), KeyTable<End>(memory)}).first->second;
}

End& Wiring::open_mesh_end(int address, const ChannelKey& key, Side side, End* (*make)(void* place)) {
  KeyTable<End>& table = mesh_ends(address)[side];
  ChannelKey channel = key;
  channel.from = static_cast<std::uint32_t>(address);
  if (side == receiving) std::swap(channel.from, channel.to);
  if (key.lane >= first_transient_lane) return lane_ends_.open({channel, side, &table, key, make});
  End& end = *make(domain_->hot_memory().allocate(sizeof(End), alignof(End)));
  table.insert(key, end);
  domain_->open(channel, end);
  return end;
}

}  // namespace tram::detail
