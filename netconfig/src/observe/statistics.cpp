// The tables of --stats.
#include <fmt/format.h>

#include <algorithm>

#include "observations.hpp"

namespace tram::detail {
namespace {

std::string worker_table(const Observations& run) {
  std::string text = fmt::format("{:>6} {:>5} {:>11} {:>11} {:>6} {:>12}  host\n", "worker", "node", "busy s", "idle s",
                                 "busy", "dispatches");
  for (std::size_t worker = 0; worker < run.records.size(); ++worker) {
    const Record& record = run.records[worker];
    const double busy = static_cast<double>(record.busy) / 1e9;
    const double whole = std::max({busy, static_cast<double>(run.length) / 1e9, 1e-9});
    text += fmt::format("{:>6} {:>5} {:>11.6f} {:>11.6f} {:>5.0f}% {:>12}  {}\n", worker, run.workers[worker].node,
                        busy, whole - busy, 100 * busy / whole, record.dispatches, printable(run.host_of(worker)));
  }
  return text;
}

std::string channel_table(const Observations& run) {
  struct Row {
    const Sketch* sketch;
    const ChannelRecord* channel;
  };
  std::vector<Row> rows;
  for (const Sketch& sketch : run.sketches) {
    for (const ChannelRecord& channel : sketch.channels) rows.push_back({&sketch, &channel});
  }
  const auto shown = rows.begin() + std::min<std::ptrdiff_t>(std::ssize(rows), 10);
  std::ranges::partial_sort(rows, shown, std::greater{}, [](const Row& row) {
    return std::tuple(row.channel->traffic.bytes, row.channel->traffic.messages, ~row.channel->key.from,
                      ~row.channel->key.to);
  });
  std::string text =
      fmt::format("{:>10} {:>12}  heaviest channels, of {} that were used\n", "bytes", "messages", rows.size());
  for (const auto& [sketch, channel] : std::span(rows.begin(), shown)) {
    const Plan& plan = sketch->plan;
    text += fmt::format("{:>10} {:>12}  {}{}\n", format_bytes(channel->traffic.bytes), channel->traffic.messages,
                        printable(plan.name(channel->key)),
                        plan.placements.empty() ? "" : ", network of " + entry_info(plan.placements[0].entry).name);
  }
  return text;
}

}  // namespace

std::string statistics(const Observations& run) { return worker_table(run) + "\n" + channel_table(run); }

}  // namespace tram::detail
