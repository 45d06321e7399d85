// Where --trace, --graph and --stats plug into a run. Without them there is neither a recorder nor an observer.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "tram/channels/detail/domain.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::detail {

class NetworkState;
class Session;
class Worker;

/// Keeps one worker's record.
class Recorder {
 public:
  /// What every node must be told.
  static std::string settings(const MachineOptions& options);
  /// Null if the settings ask for nothing.
  static std::unique_ptr<Recorder> create(const std::string& settings, std::size_t workers);
  virtual ~Recorder() = default;

  [[nodiscard]] virtual bool traces() const = 0;
  /// Scheduler::run_slice, timed.
  virtual int run_slice(Worker& worker, int budget) = 0;
  virtual void phase(Worker& worker, const char* name, Time start) = 0;
  virtual void transfer(Worker& worker, TransferStep step, std::uint64_t channel, int other_worker, Time start) = 0;
  /// A spawned process starts here.
  virtual void spawned(std::uint32_t entry, int spawned_by) = 0;
  virtual void moved_end_message(int to_worker) = 0;
  virtual void record_channels(const Session& session) = 0;
  /// Ends the spans that are still open, for a record that is taken in the middle of the run.
  virtual void cut_short(Time now) = 0;
  virtual Packet take_record(Time now) = 0;
};

/// Gathers the workers' records on the driver, and has them written.
class Observer {
 public:
  /// Null if nothing is asked for. Throws Error at once if a file could not be written at the end.
  static std::unique_ptr<Observer> create(const MachineOptions& options);
  virtual ~Observer() = default;

  virtual void begin(Worker& first_worker) = 0;
  virtual void record_network(const NetworkState& network) = 0;
  /// Blocks the driver until these workers have sent their records.
  virtual void collect(Worker& first_worker, const std::vector<int>& workers) = 0;
  [[nodiscard]] virtual bool is_collecting() const = 0;
  /// The first step of that, for a caller that asks for the records by itself.
  virtual void expect_records(Worker& first_worker, const std::vector<int>& workers) = 0;
  virtual void on_record(Worker& first_worker, int sender, const Packet& body) = 0;
  virtual void stop_collecting(Worker& first_worker) = 0;
  /// Returns what went wrong: a run's result is worth more than its picture.
  virtual std::vector<std::string> write(std::span<const WorkerInfo> workers, std::span<const NodeInfo> nodes) = 0;
};

}  // namespace tram::detail
