#include "tram/channels/detail/lane_ends.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <mutex>
#include <set>

#include "channel_state.hpp"

namespace tram::detail {
namespace {

/// A lane this close behind a run continues it. The ends that it skips take about as much as a run's records would.
constexpr std::uint32_t widest_gap = 16;
/// Runs double up to this many lanes, where their records cost next to nothing.
constexpr std::uint32_t longest_run = 1 << 16;
/// Sweeps are put off for a program that comes back to its lanes, until so many ends hold about 20 MB.
constexpr std::size_t longest_interval = 1 << 16;

/// Memory that starts as zeros, and takes no room until it is written.
class ZeroPages final : public std::pmr::memory_resource {
  void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override {
    void* const block =
        mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (block == MAP_FAILED) throw std::bad_alloc();
    madvise(block, bytes, MADV_NOHUGEPAGE);  // A huge page would bring back the pages that were returned.
    return block;
  }
  void do_deallocate(void* block, std::size_t bytes, std::size_t /*alignment*/) override { munmap(block, bytes); }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
};

// Never destroyed, since a network may outlast it otherwise.
std::pmr::memory_resource* zero_pages() {
  static auto* const resource = new ZeroPages;
  return resource;
}

std::size_t page_bytes() {
  static const auto bytes = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return bytes;
}

std::byte* page_of(End* end) {
  return reinterpret_cast<std::byte*>(end) - reinterpret_cast<std::uintptr_t>(end) % page_bytes();
}

void return_if_zero(std::byte* page) {
  const bool is_zero = page[0] == std::byte{0} && std::memcmp(page, page + 1, page_bytes() - 1) == 0;
  if (is_zero) madvise(page, page_bytes(), MADV_DONTNEED);
}

}  // namespace

/// The runs of all workers by address, since a dormant end knows nothing else of itself.
struct LaneEnds::RunIndex {
  struct Entry {
    const Route* route;
    std::uint32_t first;
  };
  std::mutex mutex;
  std::map<const End*, Entry> runs;
};

LaneEnds::RunIndex& LaneEnds::run_index() {
  static auto* const index = new RunIndex;
  return *index;
}

LaneEnds::Lane LaneEnds::Lane::with_number(std::uint32_t number) const {
  Lane lane = *this;
  lane.channel.lane = number;
  lane.name.lane = number;
  return lane;
}

LaneEnds::LaneEnds(Domain& domain) : domain_(&domain), memory_(zero_pages()) {}

LaneEnds::~LaneEnds() {
  for (const auto& routes : routes_) {
    for (const auto& [key, route] : routes) {
      const std::lock_guard lock(run_index().mutex);
      for (const auto& [first, run] : route.runs) run_index().runs.erase(run.ends);
    }
  }
}

End& LaneEnds::open(const Lane& lane) {
  // A sweep visits every active end, so as many new ones must pay for it.
  if (active_.size() - survivors_ >= std::max(interval_, survivors_)) sweep();
  const Lane zero = lane.with_number(0);
  Route& route = routes_[lane.side].try_emplace(zero.channel, Route{this, zero, {}}).first->second;
  if (lane.channel.lane <= route.highest) ++reopened_;
  route.highest = std::max(route.highest, lane.channel.lane);
  return activate(place_of(route, lane.channel.lane), route, lane.channel.lane);
}

void End::revive() const { LaneEnds::revive(*this); }

void LaneEnds::revive(const End& end) {
  const InRuntime in_runtime;
  std::unique_lock lock(run_index().mutex);
  const auto [ends, run] = *std::prev(run_index().runs.upper_bound(&end));
  lock.unlock();
  const auto offset = static_cast<std::uint32_t>(&end - ends);
  run.route->owner->activate(run.route->runs.at(run.first).ends + offset, *run.route, run.first + offset);
}

End* LaneEnds::place_of(Route& route, std::uint32_t number) {
  const auto next = route.runs.upper_bound(number);
  if (next == route.runs.begin()) return add_run(route, number, 1);
  const auto [first, run] = *std::prev(next);
  if (number - first < run.count) return run.ends + (number - first);

  const std::uint32_t behind = first + run.count;
  if (number - behind >= widest_gap) return add_run(route, number, 1);
  std::uint32_t count = std::clamp(2 * run.count, widest_gap, longest_run);
  if (next != route.runs.end()) count = std::min(count, next->first - behind);
  return add_run(route, behind, count) + (number - behind);
}

End* LaneEnds::add_run(Route& route, std::uint32_t first, std::uint32_t count) {
  auto* const ends = static_cast<End*>(memory_.allocate(count * sizeof(End), alignof(End)));
  route.runs.emplace(first, Run{ends, count});
  const std::lock_guard lock(run_index().mutex);
  run_index().runs.emplace(ends, RunIndex::Entry{&route, first});
  return ends;
}

End& LaneEnds::activate(End* place, const Route& route, std::uint32_t number) {
  const Lane lane = route.lane_zero.with_number(number);
  End& end = *lane.make(place);
  lane.table->insert(lane.name, end);
  active_.push_back({&end, &route, number});
  domain_->open(lane.channel, end);
  return end;
}

bool LaneEnds::deactivate(const Active& active) {
  const Lane lane = active.route->lane_zero.with_number(active.number);
  // The program may have closed the end, moved it out, or put another in its place.
  if (domain_->key_of(*active.end) != lane.channel) return false;
  ChannelState& channel = *ChannelState::of(*active.end);
  if (!channel.is_idle()) return false;
  lane.table->erase(lane.name);
  std::memset(static_cast<void*>(active.end), 0, sizeof(End));
  channel.release();
  return true;
}

void LaneEnds::sweep() {
  if (std::exchange(reopened_, 0) > interval_ / 2) interval_ = std::min(2 * interval_, longest_interval);
  std::set<std::byte*> pages;
  std::erase_if(active_, [&](const Active& active) {
    pages.insert(page_of(active.end));
    return deactivate(active);
  });
  for (std::byte* page : pages) return_if_zero(page);
  domain_->free_idle_lanes();
  survivors_ = active_.size();
}

}  // namespace tram::detail
