// The tables of --stats, and the wording of sizes and names that the graph and the trace share.
#include <fmt/core.h>

#include <algorithm>

#include "observer.hpp"

namespace tram::detail {
namespace {

/// The length of the well-formed UTF-8 character at the start of `text`, or 0.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0U; };
  const unsigned lead = byte(0);
  if (lead < 0x80) return lead >= 0x20 && lead != 0x7f ? 1 : 0;
  const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  unsigned code = lead & (0x7fU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xc0) != 0x80) return 0;
    code = code << 6 | (byte(i) & 0x3f);
  }
  constexpr std::array<unsigned, 5> least{0, 0, 0xa0, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code < 0xe000;
  const bool reserved = code == 0xfffe || code == 0xffff;
  return lead >= 0xc0 && lead < 0xf8 && code >= least.at(length) && code <= 0x10ffff && !surrogate && !reserved ? length
                                                                                                                : 0;
}

std::string worker_table(const Observations& run) {
  std::string text = fmt::format("{:>6} {:>5} {:>11} {:>11} {:>6} {:>12}\n", "worker", "node", "busy s", "idle s",
                                 "busy", "dispatches");
  for (std::size_t worker = 0; worker < run.records.size(); ++worker) {
    const Record& record = run.records[worker];
    const double busy = static_cast<double>(record.busy) / 1e9;
    const double whole = std::max({busy, static_cast<double>(run.length) / 1e9, 1e-9});
    text += fmt::format("{:>6} {:>5} {:>11.6f} {:>11.6f} {:>5.0f}% {:>12}\n", worker, run.workers[worker].node, busy,
                        whole - busy, 100 * busy / whole, record.dispatches);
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

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    result += length > 0 ? text.substr(0, length) : "\uFFFD";
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string format_bytes(std::uint64_t bytes) {
  if (bytes < 1000) return fmt::format("{} B", bytes);
  constexpr std::string_view prefixes = "kMGTPE";
  auto size = static_cast<double>(bytes) / 1000;
  std::size_t prefix = 0;
  for (; size >= 999.5; ++prefix) size /= 1000;
  return fmt::format("{:.3g} {}B", size, prefixes[prefix]);
}

std::string statistics(const Observations& run) { return worker_table(run) + "\n" + channel_table(run); }

}  // namespace tram::detail
