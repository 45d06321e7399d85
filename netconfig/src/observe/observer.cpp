#include "observer.hpp"

#include "core/worker.hpp"
#include "files.hpp"
#include "recorder.hpp"
#include "refuse.hpp"

namespace tram::detail {

std::unique_ptr<Observer> Observer::create(const MachineOptions& options) {
  return Recorder::settings(options).empty() ? nullptr : std::make_unique<Observer>(options);
}

Observer::Observer(const MachineOptions& options)
    : trace_(options.trace), graph_(options.graph), stats_(options.stats), one_clock_(options.simulation) {
  if (!trace_.empty()) require_writable(trace_);
  if (graph_.empty()) return;
  if (graph_.ends_with(".svg")) {
    render_svg("digraph {}");
  } else if (!graph_.ends_with(".dot") && !graph_.ends_with(".gv")) {
    refuse("the graph's file must end in .dot or .svg, which " + graph_ + " does not");
  }
  require_writable(graph_);
  if (!trace_.empty() && is_same_file(trace_, graph_)) {
    refuse("the trace and the graph name the same file, " + graph_);
  }
}

void Observer::begin(Worker& first_worker) {
  began_ = first_worker.now();
  first_worker.scheduler().yield();  // From now on the loop dispatches the driver, and so can time it.
}

void Observer::note_network(const Blueprint& network) {
  const auto [found, fresh] = sketch_numbers_.emplace(shape_of(network.plan()), run_.sketches.size());
  if (fresh) {
    run_.sketches.push_back({network.plan(), network.holders()});
    for (Plan::Placement& placement : run_.sketches.back().plan.placements) placement.arguments = {};
  }
  ++run_.sketches[found->second].runs;
}

void Observer::collect(Worker& first_worker, int workers) {
  asked_ = first_worker.now();
  run_.length = (asked_ - began_).count();
  run_.records.resize(awaited_ = workers);
  for (int worker = 0; worker < workers; ++worker) first_worker.tell(worker, Control::collect);
  const Shield shield;
  collector_ = &first_worker.scheduler().current();
  first_worker.scheduler().wait(Blocker{Blocker::call});
  collector_ = nullptr;
}

void Observer::on_record(Worker& first_worker, int sender, const Packet& body) {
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
    run_.sketches[sketch_numbers_.at(channel.shape)].channels.push_back(channel);
  }
  if (--awaited_ == 0) stop_collecting(first_worker);
}

void Observer::stop_collecting(Worker& first_worker) {
  if (collector_) first_worker.scheduler().try_wake(*collector_, 0);
}

std::vector<std::string> Observer::write(std::span<const WorkerInfo> workers) {
  run_.workers = workers;
  if (stats_) {
    std::fflush(stdout);
    std::fputs(statistics(run_).c_str(), stderr);
  }
  std::vector<std::string> troubles;
  const auto save = [&](const std::string& path, FunctionRef<std::string()> contents) {
    try {
      if (!path.empty()) write_whole(path, contents());
    } catch (const std::exception& error) {
      troubles.push_back(path + " was not written: " + error.what());
    }
  };
  save(trace_, [&] { return trace_json(run_); });
  save(graph_, [&] { return graph_.ends_with(".svg") ? render_svg(graph_dot(run_)) : graph_dot(run_); });
  return troubles;
}

}  // namespace tram::detail
