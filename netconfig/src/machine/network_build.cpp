// Building a network: its arrays, channels and placements.
#include <fmt/format.h>

#include <limits>

#include "machine/driver.hpp"
#include "machine/network_state.hpp"
#include "support/refuse.hpp"

namespace tram::detail {

NetworkState::NetworkState(std::shared_ptr<Driver> driver, const Topology& topology) : driver_(std::move(driver)) {
  driver_->require_driver("a network");
  session_ = std::make_shared<Session>(driver_->worker(), plan_.get());
  assigned_after_ = driver_->losses();
  add(topology);
}

NetworkState::NetworkState(std::shared_ptr<Driver> driver, const Plan& plan) : driver_(std::move(driver)) {
  *plan_ = plan;
  plan_->hostings = std::make_shared<Plan::Hostings>();
  session_ = std::make_shared<Session>(driver_->worker(), plan_.get());
}

std::unique_ptr<NetworkState> NetworkState::make_independent(std::shared_ptr<Driver> driver,
                                                             const std::vector<int>& workers) {
  const Plan plan{.arrays = {{Linear(static_cast<int>(workers.size()))}}, .workers = {workers.begin(), workers.end()}};
  auto network = std::make_unique<NetworkState>(std::move(driver), plan);
  network->is_independent_ = network->covered = true;
  return network;
}

bool NetworkState::has_lost_worker() const {
  return std::ranges::any_of(plan_->workers, [this](int worker) { return driver_->is_lost(worker); });
}

void NetworkState::assign_again() {
  plan_->workers.clear();
  for (const Array& array : plan_->arrays) {
    const std::vector<int> workers = driver_->assign(array.topology);
    plan_->workers.insert(plan_->workers.end(), workers.begin(), workers.end());
  }
}

void NetworkState::place_on_every_worker() {
  plan_ = std::make_shared<Plan>(Plan{.arrays = {{Linear(driver_->workers())}}, .is_helper = true});
  for (int worker = 0; worker < driver_->workers(); ++worker)
    plan_->workers.push_back(driver_->is_lost(worker) ? 0 : worker);
  session_ = std::make_shared<Session>(driver_->worker(), plan_.get());
  assigned_after_ = driver_->losses();
}

void NetworkState::describe_family(std::uint16_t family, std::string_view purpose) {
  require_unstarted();
  const EntryInfo& function = entry_info(plan_->placements.back().entry);
  plan_->families.at(family - 1).name = purpose.empty() ? function.name : purpose;
  plan_->families.at(family - 1).has_directions = true;
  plan_->is_helper = purpose.empty() && function.is_own;
}

void NetworkState::require_unstarted() const {
  if (started()) refuse("nothing can be added to a network that has started");
}

Array NetworkState::add(const Topology& topology, const std::vector<int>* chosen_workers) {
  require_unstarted();
  if (plan_->driver_address() > Topology::max_size - topology.size()) {
    refuse(fmt::format("a network has at most {} virtual processors", Topology::max_size));
  }
  const std::vector<int> workers = chosen_workers ? *chosen_workers : driver_->assign(topology);
  if (chosen_workers) placed_by_hand_.push_back(plan_->driver_address());
  plan_->arrays.push_back({topology, plan_->driver_address()});
  plan_->workers.insert(plan_->workers.end(), workers.begin(), workers.end());
  return plan_->arrays.back();
}

void NetworkState::set_stack_bytes(std::size_t bytes) {
  require_unstarted();
  constexpr std::size_t most = std::size_t{1} << 30;
  if (bytes > most) refuse(fmt::format("a stack has at most 1 GiB, and {} bytes were asked for", bytes));
  plan_->stack_bytes = bytes;
}

void NetworkState::open_channel(const std::string& name, std::uint16_t type, std::size_t capacity, End& out, End& in) {
  require_unstarted();
  plan_->singles.push_back({name, type, {capacity}});
  session_->domain().open_unbound(plan_->single_key(plan_->singles.size() - 1), capacity, out, in);
}

FamilyId NetworkState::add_family(const std::string& name, std::uint16_t type, std::size_t capacity) {
  require_unstarted();
  constexpr std::size_t most = std::numeric_limits<std::uint16_t>::max();
  if (plan_->families.size() == most) refuse(fmt::format("a network has at most {} sets of links and meshes", most));
  plan_->families.push_back({name, type, capacity});
  linked_.emplace_back();
  return {session_, static_cast<std::uint16_t>(plan_->families.size())};
}

Writer& NetworkState::begin_placement(std::uint32_t entry, int first, int count) {
  require_unstarted();
  if (first < 0 || first > plan_->driver_address() - count) {
    refuse(fmt::format("cannot place {} at {}: the network's addresses are 0 to {}", entry_info(entry).name, first,
                       plan_->driver_address() - 1));
  }
  const Array& array = plan_->array_of(first);
  if (count > 1 && (array.first != first || array.topology.size() != count)) {
    refuse(fmt::format("cannot place {} on an array of another network", entry_info(entry).name));
  }
  draft_ = Draft{{entry, first, count}, Wire::writer(nullptr, this)};
  return draft_->writer;
}

void NetworkState::end_placement() {
  Draft draft = std::move(draft_.value());
  draft_.reset();
  draft.placement.arguments = Wire::finish(draft.writer);
  plan_->placements.push_back(std::move(draft.placement));
  holders_.insert(holders_.end(), draft.holders.begin(), draft.holders.end());
  other_ends_.push_back(std::move(draft.other_ends));
}

void NetworkState::write_end(Writer& writer, const End& end, EndType type) {
  if (EndAccess::moved_from(end)) {
    refuse(fmt::format("{} is given an end that was moved from; use share() to give one to several processes",
                       entry_info(draft_.value().placement.entry).name));
  }
  Draft& draft = draft_.value();
  if (!end) return writer.write(EndArgument::closed);
  if (const std::optional<ChannelKey> key = session_->domain().key_of(end)) {
    draft.holders.push_back({key->from, end.kind, static_cast<std::uint32_t>(plan_->placements.size())});
    return writer.write(std::pair(EndArgument::own, key->from));
  }
  MovedEnds::require_movable(end, type);
  EndAccess::share(end, draft.other_ends.emplace_back(End(end.kind), type).first);
  writer.write(EndArgument::moved);
}

void NetworkState::send_out_other_ends() {
  for (std::size_t index = 0; index < other_ends_.size(); ++index) {
    Plan::Placement& placement = plan_->placements[index];
    for (int k = 0; k < placement.count && !other_ends_[index].empty(); ++k) {
      for (const auto& [end, type] : other_ends_[index])
        placement.moved_ends.push_back(
            driver_->worker().moved_ends().send_out(end, type, plan_->workers[placement.first + k]));
    }
  }
  other_ends_.clear();
}

bool NetworkState::is_repeatable() const {
  return plan_->singles.empty() && std::ranges::all_of(other_ends_, [](const OtherEnds& ends) { return ends.empty(); });
}

void NetworkState::check_own(const FamilyId& family) const {
  if (family.session.lock() != session_)
    refuse("a placed process can be given only the links and meshes of its own network");
}

void NetworkState::claim_links(const FamilyId& family) {
  check_own(family);
  std::vector<bool>& linked = linked_[family.number - 1];
  linked.resize(plan_->workers.size());
  const Plan::Placement& placement = draft_.value().placement;
  for (int address = placement.first; address < placement.first + placement.count; ++address) {
    if (linked[address]) {
      refuse(fmt::format("the links \"{}\" are given twice to virtual processor {}",
                         plan_->families[family.number - 1].name, address));
    }
    linked[address] = true;
  }
}

std::uint64_t NetworkState::claim_resident(const std::shared_ptr<ResidentHandle>& handle, bool read_only) {
  if (handle->driver.lock() != driver_) refuse("resident data cannot be used on another machine");
  const Array& array = plan_->array_of(draft_.value().placement.first);
  const Topology& topology = array.topology;
  if (!(handle->topology == topology)) {
    refuse(fmt::format("data that resides on a {} cannot be given to a process on a {}", handle->topology.name(),
                       topology.name()));
  }
  // A node may have joined between the making of the array and that of the data.
  if (driver_->joins() > 0 && std::ranges::count(placed_by_hand_, array.first) == 0)
    std::ranges::copy(driver_->assign(topology), plan_->workers.begin() + array.first);
  if (residents_.empty() || residents_.back() != handle) {
    residents_.push_back(handle);
    used.push_back(handle->number);
  }
  if (!read_only && (written.empty() || written.back() != handle->number)) written.push_back(handle->number);
  return handle->number;
}

void NetworkState::settle_channels() {
  constexpr int nobody = -1;
  constexpr int several = -2;
  for (std::uint32_t number = 0; number < plan_->singles.size(); ++number) {
    ChannelSpec& spec = plan_->singles[number].spec;
    for (const Side side : {sending, receiving}) {
      spec.ends[side] = session_->domain().ends_held(plan_->single_key(number), side);
      if (spec.ends[side] > 0) holders_.push_back({number, side, Holder::driver});
    }
    spec.home = spec.ends[receiving] > 0 ? 0 : nobody;
    spec.writers_worker = spec.ends[sending] > 0 ? 0 : nobody;
  }
  for (const Holder& holder : holders_) {
    if (holder.placement == Holder::driver) continue;
    Plan::Single& single = plan_->singles[holder.channel];
    ChannelSpec& spec = single.spec;
    const Plan::Placement& placement = plan_->placements[holder.placement];
    spec.ends[holder.side] += placement.count;
    const bool may_be_home = holder.side == receiving || single.type == barrier_type();
    if (spec.home == nobody && may_be_home) spec.home = plan_->workers[placement.first];
    for (int i = 0; holder.side == sending && i < placement.count && spec.writers_worker != several; ++i) {
      const int worker = plan_->workers[placement.first + i];
      spec.writers_worker = spec.writers_worker == nobody || spec.writers_worker == worker ? worker : several;
    }
  }
  for (Plan::Single& single : plan_->singles) {
    if (single.type == barrier_type()) single.spec.ends[receiving] = 1;  // Its home stands for the reader.
    single.spec.home = std::max(single.spec.home, 0);
    single.spec.writers_worker = std::max(single.spec.writers_worker, nobody);
  }
}

}  // namespace tram::detail
