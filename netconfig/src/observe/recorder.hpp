// Keeps one worker's record. A worker has a recorder only if something was asked for, so it costs nothing otherwise.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <unordered_map>

#include "record.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::detail {

class Session;
class Worker;

class Recorder {
 public:
  /// What every node must be told.
  static std::string settings(const MachineOptions& options);
  /// Null if the settings ask for nothing.
  static std::unique_ptr<Recorder> create(const std::string& settings, std::size_t workers);
  explicit Recorder(std::size_t most_events) : most_events_(most_events) {}

  [[nodiscard]] bool traces() const { return most_events_ > 0; }
  /// Scheduler::run_slice, timed.
  int run_slice(Worker& worker, int budget);
  void phase(Worker& worker, const char* name, Time start);
  void transfer(Worker& worker, TransferStep step, std::uint64_t channel, int other_worker, Time start);
  void note_channels(const Session& session);
  Packet take_record(Time now);

 private:
  [[nodiscard]] bool has_room() const { return record_.events.size() < most_events_; }
  void add(const TraceEvent& event);
  std::uint32_t intern(const std::string& name);
  std::uint32_t track_of(Process& process);
  void trace_dispatch(Worker& worker);

  std::size_t most_events_;
  Record record_;
  std::unordered_map<std::string, std::uint32_t> numbers_;
  std::unordered_map<const Process*, TraceEvent> blocked_;
  std::map<std::uint64_t, std::unordered_map<ChannelKey, ChannelTraffic, ChannelKeyHash>> channels_;
};

}  // namespace tram::detail
