#include "recorder.hpp"

#include <fmt/format.h>

#include <array>

#include "core/worker.hpp"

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
    case Blocker::network: return "wait for network";
    default: break;
  }
  const std::vector<BlockedOn> on = blocked_on(process);
  const char* action = process.blocker->kind == sending ? "send" : "receive";
  return on.empty() || !on[0].domain ? action : fmt::format("{} {}", action, on[0].domain->name(on[0].key));
}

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
  return std::make_unique<Recorder>(settings == "trace" ? most_trace_events / workers : 0);
}

void Recorder::add(const TraceEvent& event) {
  if (!has_room()) return;
  record_.events.push_back(event);
  if (!has_room()) record_.cut_at = event.end;
}

std::uint32_t Recorder::intern(const std::string& name) {
  const auto [found, fresh] = numbers_.emplace(name, record_.names.size());
  if (fresh) record_.names.push_back(name);
  return found->second;
}

std::uint32_t Recorder::track_of(Process& process) {
  if (process.track == 0) process.track = intern(name_of(process)) + 1;
  return process.track - 1;
}

int Recorder::run_slice(Worker& worker, int budget) {
  const Time start = worker.now();
  int ran = 0;
  for (; ran < budget && has_room() && worker.scheduler().has_ready(); ++ran) {
    trace_dispatch(worker);
    if (worker.now() - start > std::chrono::microseconds(50)) budget = 0;
  }
  if (ran == 0) ran = worker.scheduler().run_slice(budget);
  record_.busy += (worker.now() - start).count();
  record_.dispatches += ran;
  return ran;
}

void Recorder::trace_dispatch(Worker& worker) {
  Process& process = *worker.scheduler().peek();
  const std::uint32_t track = track_of(process);
  const std::int64_t start = ticks(worker.now());
  if (auto blocked = blocked_.extract(&process)) {
    blocked.mapped().end = start;
    add(blocked.mapped());
  }
  worker.scheduler().run_slice(1);
  const std::int64_t end = ticks(worker.now());
  add({TraceEvent::running, track, start, end});
  // Even if the process has ended, its record stays as it was until another is spawned.
  if (process.outcome == waiting)
    blocked_[&process] = {TraceEvent::blocked, track, end, end, intern(name_of_wait(process))};
}

void Recorder::phase(Worker& worker, const char* name, Time start) {
  if (!has_room()) return;
  add({TraceEvent::phase, track_of(worker.scheduler().current()), ticks(start), ticks(worker.now()), intern(name)});
}

void Recorder::transfer(Worker& worker, TransferStep step, std::uint64_t channel, int other_worker, Time start) {
  if (!has_room()) return;
  const auto kind = static_cast<TraceEvent::Kind>(TraceEvent::sent + static_cast<int>(step));
  const std::uint32_t track = kind >= TraceEvent::entered ? other_worker : track_of(worker.scheduler().current());
  add({kind, track, ticks(start), ticks(worker.now()), channel});
}

void Recorder::note_channels(const Session& session) {
  auto& totals = channels_[shape_of(*session.plan())];
  session.domain().for_each_channel([&](const ChannelKey& key, const ChannelTraffic& traffic) {
    if (traffic.messages == 0) return;
    totals[key].messages += traffic.messages;
    totals[key].bytes += traffic.bytes;
  });
}

Packet Recorder::take_record(Time now) {
  most_events_ = 0;
  Record record = std::exchange(record_, {});
  record.clock = ticks(now);
  for (const auto& [shape, totals] : channels_) {
    for (const auto& [key, traffic] : totals) record.channels.push_back({shape, key, traffic});
  }
  return encode(record);
}

}  // namespace tram::detail
