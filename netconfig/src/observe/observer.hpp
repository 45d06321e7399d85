// The driver's part in --trace, --graph and --stats: it gathers the workers' records and has them written.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/blueprint.hpp"
#include "record.hpp"
#include "tram/netconfig/detail/text.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::detail {

/// All networks of one shape.
struct Sketch {
  Plan plan;  ///< Without the arguments.
  std::vector<Holder> holders;
  std::uint64_t runs = 0;
  std::vector<ChannelRecord> channels;
};

/// A whole run. Times in the records count from its start.
struct Observations {
  std::span<const WorkerInfo> workers;
  std::vector<Record> records;
  std::vector<Sketch> sketches;  ///< In order of first use.
  std::int64_t length = 0;
};

std::string trace_json(const Observations& run);
std::string graph_dot(const Observations& run);
std::string statistics(const Observations& run);

class Observer {
 public:
  /// Null if nothing is asked for. Throws Error at once if a file could not be written at the end.
  static std::unique_ptr<Observer> create(const MachineOptions& options);
  explicit Observer(const MachineOptions& options);

  void begin(Worker& first_worker);
  void note_network(const Blueprint& network);
  /// Blocks the driver until that many workers have sent their records.
  void collect(Worker& first_worker, int workers);
  void on_record(Worker& first_worker, int sender, const Packet& body);
  void stop_collecting(Worker& first_worker);
  /// Returns what went wrong: a run's result is worth more than its picture.
  std::vector<std::string> write(std::span<const WorkerInfo> workers);

 private:
  std::string trace_;
  std::string graph_;
  bool stats_;
  bool one_clock_;
  Observations run_;
  std::map<std::uint64_t, std::size_t> sketch_numbers_;
  Time began_;
  Time asked_;
  int awaited_ = 0;
  Process* collector_ = nullptr;
};

}  // namespace tram::detail
