// Keeps one worker's record.
#include <fmt/format.h>

#include <array>
#include <map>
#include <optional>
#include <unordered_map>

#include "machine/observation.hpp"
#include "machine/worker.hpp"
#include "record.hpp"

namespace tram::detail {
namespace {

/// For the whole machine: 32 MB of memory, and about 100 MB of JSON.
constexpr std::size_t most_trace_events = 1'000'000;

std::int64_t ticks(Time time) { return time.time_since_epoch().count(); }

std::string name_of(const Process& process) {
  if (process.parent) return fmt::format("{} / {}", name_of(*process.parent), process.index);
  std::array<char, 256> name{"driver"};
  if (process.task) process.task->describe(process, name);
  return name.data();
}

std::string name_of_wait(const Process& process) {
  switch (process.blocker->kind) {
    case Blocker::choice: return "alt";
    case Blocker::children: return "par";
    case Blocker::timer: return "sleep";
    case Blocker::call: return "blocking call";
    case Blocker::future: return "wait for future";
    case Blocker::network: return "wait for network";
    default: break;
  }
  const std::vector<BlockedOn> on = blocked_on(process);
  const char* action = process.blocker->kind == sending ? "send" : "receive";
  return on.empty() || !on[0].domain ? action : fmt::format("{} {}", action, on[0].domain->name(on[0].key));
}

class RecordKeeper final : public Recorder {
 public:
  explicit RecordKeeper(std::size_t most_events) : most_events_(most_events) {}

  [[nodiscard]] bool traces() const override { return most_events_ > 0; }
  int run_slice(Worker& worker, int budget) override;
  void phase(Worker& worker, const char* name, Time start) override;
  void transfer(Worker& worker, TransferStep step, std::uint64_t channel, int other_worker, Time start) override;
  void spawned(std::uint32_t entry, int spawned_by) override { ++record_.spawns[{entry, spawned_by}]; }
  void moved_end_message(int to_worker) override { ++record_.moved_end_messages[to_worker]; }
  void record_channels(const Session& session) override;
  void cut_short(Time now) override;
  Packet take_record(Time now) override;

 private:
  [[nodiscard]] bool has_room() const { return record_.events.size() < most_events_; }
  void add(const TraceEvent& event);
  std::uint32_t intern(const std::string& name);
  std::uint32_t track_of(Process& process);
  void trace_dispatch(Worker& worker);

  std::size_t most_events_;
  Record record_;
  std::optional<Time> slice_began_;
  std::optional<TraceEvent> running_;
  std::unordered_map<std::string, std::uint32_t> numbers_;
  std::unordered_map<const Process*, TraceEvent> blocked_;
  std::map<std::uint64_t, std::unordered_map<ChannelKey, ChannelTraffic, ChannelKeyHash>> channels_;
};

}  // namespace

std::uint64_t shape_of(const Plan& plan) {
  std::uint64_t shape = 0;
  const auto mix = [&](std::uint64_t part) { shape = (shape ^ (shape >> 29) ^ part) * 0x9e3779b97f4a7c15U + 1; };
  for (const Array& array : plan.arrays) mix(std::hash<std::string>{}(array.topology.name()));
  for (const Plan::Single& single : plan.singles) mix(std::hash<std::string>{}(single.name) + single.spec.home);
  for (const Plan::Family& family : plan.families) mix(std::hash<std::string>{}(family.name));
  for (const Plan::Placement& placement : plan.placements) {
    for (const std::uint64_t part : {placement.entry, std::uint32_t(placement.first), std::uint32_t(placement.count)})
      mix(part);
  }
  return shape;
}

std::string Recorder::settings(const MachineOptions& options) {
  if (!options.trace.empty()) return "trace";
  return options.stats || !options.graph.empty() ? "count" : "";
}

std::unique_ptr<Recorder> Recorder::create(const std::string& settings, std::size_t workers) {
  if (settings.empty()) return nullptr;
  return std::make_unique<RecordKeeper>(settings == "trace" ? most_trace_events / workers : 0);
}

void RecordKeeper::add(const TraceEvent& event) {
  if (!has_room()) return;
  record_.events.push_back(event);
  if (!has_room()) record_.cut_at = event.end;
}

std::uint32_t RecordKeeper::intern(const std::string& name) {
  const auto [found, fresh] = numbers_.emplace(name, record_.names.size());
  if (fresh) record_.names.push_back(name);
  return found->second;
}

std::uint32_t RecordKeeper::track_of(Process& process) {
  if (process.track == 0) process.track = intern(name_of(process)) + 1;
  return process.track - 1;
}

int RecordKeeper::run_slice(Worker& worker, int budget) {
  const Time start = worker.now();
  slice_began_ = start;
  int ran = 0;
  for (; ran < budget && has_room() && worker.scheduler().has_ready(); ++ran) {
    trace_dispatch(worker);
    if (worker.now() - start > std::chrono::microseconds(50)) budget = 0;
  }
  if (ran == 0) ran = worker.scheduler().run_slice(budget);
  slice_began_.reset();
  record_.busy += (worker.now() - start).count();
  record_.dispatches += ran;
  return ran;
}

void RecordKeeper::trace_dispatch(Worker& worker) {
  Process& process = *worker.scheduler().peek();
  const std::uint32_t track = track_of(process);
  const std::int64_t start = ticks(worker.now());
  if (auto blocked = blocked_.extract(&process)) {
    blocked.mapped().end = start;
    add(blocked.mapped());
  }
  running_ = {TraceEvent::running, track, start};
  worker.scheduler().run_slice(1);
  running_.reset();
  const std::int64_t end = ticks(worker.now());
  add({TraceEvent::running, track, start, end});
  // Even if the process has ended, its record stays as it was until another is spawned.
  if (process.outcome == waiting)
    blocked_[&process] = {TraceEvent::blocked, track, end, end, intern(name_of_wait(process))};
}

void RecordKeeper::phase(Worker& worker, const char* name, Time start) {
  if (!has_room()) return;
  add({TraceEvent::phase, track_of(worker.scheduler().current()), ticks(start), ticks(worker.now()), intern(name)});
}

void RecordKeeper::transfer(Worker& worker, TransferStep step, std::uint64_t channel, int other_worker, Time start) {
  if (!has_room()) return;
  const auto kind = static_cast<TraceEvent::Kind>(TraceEvent::sent + static_cast<int>(step));
  const std::uint32_t track = kind >= TraceEvent::entered ? other_worker : track_of(worker.scheduler().current());
  add({kind, track, ticks(start), ticks(worker.now()), channel});
}

void RecordKeeper::record_channels(const Session& session) {
  auto& totals = channels_[shape_of(*session.plan())];
  session.domain().for_each_channel([&](const ChannelKey& key, const ChannelTraffic& traffic) {
    if (traffic.messages == 0) return;
    totals[key].messages += traffic.messages;
    totals[key].bytes += traffic.bytes;
  });
}

void RecordKeeper::cut_short(Time now) {
  const auto end = [&](TraceEvent event) {
    event.end = ticks(now);
    add(event);
  };
  if (slice_began_) record_.busy += (now - *slice_began_).count();
  if (running_) end(*running_);
  for (const auto& [process, event] : blocked_) end(event);
}

Packet RecordKeeper::take_record(Time now) {
  most_events_ = 0;
  Record record = std::exchange(record_, {});
  record.clock = ticks(now);
  for (const auto& [shape, totals] : channels_) {
    for (const auto& [key, traffic] : totals) record.channels.push_back({shape, key, traffic});
  }
  return encode(record);
}

}  // namespace tram::detail
