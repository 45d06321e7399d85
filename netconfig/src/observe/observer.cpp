// Gathers the workers' records on the driver, and has them written.
#include "observations.hpp"

#include "machine/observation.hpp"
#include "machine/worker.hpp"
#include "support/refuse.hpp"
#include "svg.hpp"
#include "tram/netconfig/detail/output_file.hpp"

namespace tram::detail {
namespace {

class Collector final : public Observer {
 public:
  explicit Collector(const MachineOptions& options);

  void begin(Worker& first_worker) override;
  void record_network(const NetworkState& network) override;
  void collect(Worker& first_worker, const std::vector<int>& workers) override;
  [[nodiscard]] bool is_collecting() const override { return collector_ != nullptr; }
  void expect_records(Worker& first_worker, const std::vector<int>& workers) override;
  void on_record(Worker& first_worker, int sender, const Packet& body) override;
  void stop_collecting(Worker& first_worker) override;
  std::vector<std::string> write(std::span<const WorkerInfo> workers, std::span<const NodeInfo> nodes) override;

 private:
  std::optional<OutputFile> trace_;
  std::optional<OutputFile> graph_;
  bool stats_;
  bool one_clock_;
  Observations run_;
  std::map<std::uint64_t, std::size_t> sketch_numbers_;
  Time began_;
  Time asked_;
  int awaited_ = 0;
  Process* collector_ = nullptr;
};

}  // namespace

std::unique_ptr<Observer> Observer::create(const MachineOptions& options) {
  return Recorder::settings(options).empty() ? nullptr : std::make_unique<Collector>(options);
}

Collector::Collector(const MachineOptions& options) : stats_(options.stats), one_clock_(options.simulation) {
  const std::string& graph = options.graph;
  if (options.trace == "-") refuse("a trace needs a file, and cannot go to -");
  if (!options.trace.empty()) trace_.emplace(options.trace);
  if (graph.empty()) return;
  if (graph.ends_with(".svg")) {
    render_svg("digraph {}");
  } else if (!graph.ends_with(".dot") && !graph.ends_with(".gv")) {
    refuse("the graph's file must end in .dot or .svg, which " + graph + " does not");
  }
  graph_.emplace(graph);
  if (trace_ && !graph_->target().empty() && trace_->target() == graph_->target()) {
    refuse("the trace and the graph name the same file, " + graph);
  }
}

void Collector::begin(Worker& first_worker) {
  began_ = first_worker.now();
  first_worker.scheduler().yield();  // From now on the loop dispatches the driver, and so can time it.
}

void Collector::record_network(const NetworkState& network) {
  const auto [found, fresh] = sketch_numbers_.emplace(shape_of(network.plan()), run_.sketches.size());
  if (fresh) {
    run_.sketches.push_back({network.plan(), network.holders()});
    for (Plan::Placement& placement : run_.sketches.back().plan.placements) placement.arguments = {};
  }
  ++run_.sketches[found->second].runs;
}

void Collector::expect_records(Worker& first_worker, const std::vector<int>& workers) {
  asked_ = first_worker.now();
  run_.length = (asked_ - began_).count();
  awaited_ = static_cast<int>(workers.size());
  run_.records.resize(workers.back() + 1);
}

void Collector::collect(Worker& first_worker, const std::vector<int>& workers) {
  expect_records(first_worker, workers);
  for (const int worker : workers) first_worker.tell(worker, Control::collect);
  const Shield shield;
  collector_ = &first_worker.scheduler().current();
  first_worker.scheduler().wait(Blocker{Blocker::call});
  collector_ = nullptr;
}

void Collector::on_record(Worker& first_worker, int sender, const Packet& body) {
  Record& record = run_.records.at(sender) = decode<Record>(body);
  // A clock that was read between our question and its answer is taken to be ours, as on one host it is.
  const std::int64_t asked = asked_.time_since_epoch().count();
  const std::int64_t answered = first_worker.now().time_since_epoch().count();
  const bool ours = one_clock_ || (asked <= record.clock && record.clock <= answered);
  const std::int64_t origin = began_.time_since_epoch().count() + (ours ? 0 : record.clock - asked);
  for (TraceEvent& event : record.events) {
    event.start -= origin;
    event.end -= origin;
  }
  if (record.cut_at >= 0) record.cut_at = std::max<std::int64_t>(record.cut_at - origin, 0);
  for (const ChannelRecord& channel : std::exchange(record.channels, {})) {
    // A network that started after Ctrl-C has no sketch.
    const auto sketch = sketch_numbers_.find(channel.shape);
    if (sketch != sketch_numbers_.end()) run_.sketches[sketch->second].channels.push_back(channel);
  }
  if (--awaited_ == 0) stop_collecting(first_worker);
}

void Collector::stop_collecting(Worker& first_worker) {
  if (collector_) first_worker.scheduler().try_wake(*collector_, 0);
}

std::vector<std::string> Collector::write(std::span<const WorkerInfo> workers, std::span<const NodeInfo> nodes) {
  run_.workers = workers;
  run_.nodes = nodes;
  if (stats_) {
    std::fflush(stdout);
    std::fputs(statistics(run_).c_str(), stderr);
  }
  std::vector<std::string> troubles;
  const auto save = [&](std::optional<OutputFile>& file, FunctionRef<std::string()> contents) {
    if (!file) return;
    try {
      file->write(contents());
      file->stage();
      file->publish();
    } catch (const std::exception& error) {
      troubles.push_back(file->name() + " was not written: " + error.what());
    }
  };
  save(trace_, [&] { return trace_json(run_); });
  save(graph_, [&] { return graph_->name().ends_with(".svg") ? render_svg(graph_dot(run_)) : graph_dot(run_); });
  return troubles;
}

}  // namespace tram::detail
