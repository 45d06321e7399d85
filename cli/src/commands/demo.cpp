#include "demos/demo.hpp"

#include <fmt/format.h>

#include "demos/mandelbrot.hpp"
#include "job.hpp"

namespace tram::cli {
namespace {

struct Demo {
  const char* name;
  demos::Measurement (*run)(Machine&, const demos::Settings&);
  bool takes_messages = true;
  int default_processes = 0;  // 0 if their number is fixed.
  int most_processes = 0;
};

constexpr Demo all_demos[] = {
    {"commstime", demos::commstime},
    {"ring", demos::ring, true, 1000, Topology::max_size},
    {"array", demos::array, true, 128 * 128, Topology::max_size},
    {"alt", demos::alt},
    {"pingpong", demos::pingpong},
    {"sieve", demos::sieve, false, 1001, 100'000},  // Its work grows with the square.
    {"deadlock", demos::deadlock, false, 3, 100'000},
};

constexpr double bytes_of_a_process = 6 << 10;

/// A fraction of a second's worth, given the slowest kind of channel that the machine has.
std::int64_t default_messages(const Machine& machine, std::size_t bytes) {
  if (machine.workers() == 1) return 8'000'000;
  if (machine.nodes().size() == 1) return 400'000;
  return std::clamp<std::int64_t>((std::int64_t{1} << 30) / std::max<std::size_t>(bytes, 1), 2, 20'000);
}

/// Most of an array's messages stay on their worker. It takes a hundred steps at least.
std::int64_t default_array_messages(const Machine& machine, int cells) {
  const bool thin_patches = cells < 256 * machine.workers() && machine.workers() > 1;
  return std::max<std::int64_t>(std::int64_t{400} * cells, thin_patches ? default_messages(machine, 8) : 32'000'000);
}

void require_memory(const Machine& machine, const demos::Settings& settings) {
  const bool copied = machine.nodes().size() > 1;
  for (const NodeInfo& node : machine.nodes()) {
    const double needed = bytes_of_a_process * settings.processes * node.threads / machine.workers() +
                          static_cast<double>(settings.bytes) * (copied ? 2 : 1);
    if (node.memory_bytes == 0 || needed <= node.memory_bytes) continue;
    throw Error(ErrorCause::out_of_memory,
                fmt::format("this needs {} of memory on {}, which has {} for it", format_bytes(needed), node.host,
                            format_bytes(node.memory_bytes)));
  }
}

/// Returns whether the option applies to this demo. Throws Error if it does not, and was given.
bool allow(const Arguments& arguments, const char* option, bool applies) {
  if (!applies && arguments.has(option))
    refuse(fmt::format("the demo {} does not take {}", arguments.text("NAME"), option));
  return applies;
}

demos::Settings read_settings(const Job& job, const Demo& demo) {
  const Arguments& arguments = job.arguments();
  demos::Settings settings;
  if (allow(arguments, "--processes", demo.default_processes > 0)) {
    settings.processes = arguments.integer("--processes", 2, demo.most_processes).value_or(demo.default_processes);
  }
  if (allow(arguments, "--bytes", demo.run == demos::pingpong))
    settings.bytes = arguments.integer("--bytes", 0).value_or(8);
  if (allow(arguments, "--messages", demo.takes_messages)) {
    const std::int64_t usual = demo.run == demos::array ? default_array_messages(job.machine(), settings.processes)
                                                        : default_messages(job.machine(), settings.bytes);
    settings.messages = arguments.integer("--messages", 1, 1'000'000'000'000).value_or(usual);
  }
  return settings;
}

void run(Job& job) {
  const std::string name = job.arguments().text("NAME");
  const bool is_farm = name == "mandelbrot";
  for (const char* option : {"-o", "--width"}) allow(job.arguments(), option, is_farm);
  for (const char* option : {"--processes", "--bytes", "--messages"}) allow(job.arguments(), option, !is_farm);
  if (is_farm) return demos::mandelbrot(job);
  const Demo& demo =
      *std::find_if(std::begin(all_demos), std::end(all_demos), [&](const Demo& d) { return d.name == name; });
  const demos::Settings settings = read_settings(job, demo);
  require_memory(job.machine(), settings);
  const demos::Measurement result = demo.run(job.machine(), settings);

  const double each = result.seconds / static_cast<double>(result.messages);
  Summary& summary = job.summary();
  summary.set("demo", name);
  summary.set("processes", result.processes);
  summary.set("seconds", result.seconds);
  summary.set("timed_messages", result.messages);
  summary.set("ns_per_message", 1e9 * each);
  summary.line("demo", name + ", " + count_of(result.processes, "process", "processes"));
  summary.line("checked", result.answer);
  summary.line("time", fmt::format("{} a message; {} in {}", format_seconds(each), count_of(result.messages, "message"),
                                   format_seconds(result.seconds)));
  if (demo.run == demos::pingpong) {
    summary.set("message_bytes", settings.bytes);
    if (each > 0) summary.line("rate", format_bytes(static_cast<double>(settings.bytes) / each) + "/s");
  }
}

std::vector<std::string> demo_names() {
  std::vector<std::string> names;
  for (const Demo& demo : all_demos) names.emplace_back(demo.name);
  names.emplace_back("mandelbrot");
  return names;
}

const Registration registration({
    .name = "demo",
    .section = Section::measurement,
    .summary = "Run a small network that shows and times the channels",
    .description = "In commstime four processes count; in ring a token circulates; in array the cells of a square "
                   "torus trade a number with four neighbours; in alt one reader chooses among "
                   "four writers; pingpong plays between the first worker and the last; sieve is a pipeline with a "
                   "process for each prime; deadlock ends with the report of one, and status 3; and mandelbrot is a "
                   "farm that draws the set. Each checks its "
                   "own answer.",
    .examples = {"tram demo commstime --threads 1", "tram demo ring --processes 100000",
                 "tram demo array --processes 16384", "tram demo pingpong --bytes 4194304 --nodes 2",
                 "tram demo mandelbrot -o set.png"},
    .operands = {{"NAME", "The demo", true, demo_names()}},
    .options = {{"--processes", "N", "The size of ring, sieve, deadlock or array (rounded down to a square)"},
                {"--bytes", "N", "The size of pingpong's message (default: 8)"},
                {"--messages", "N", "About how many messages to time (default: fewer, the slower the channels)"},
                {"--width", "N", "The width of mandelbrot's picture in pixels (default: 1200)"},
                {"-o", "FILE", "Write mandelbrot's picture, as PNG"}},
    .run = run,
});

}  // namespace
}  // namespace tram::cli
