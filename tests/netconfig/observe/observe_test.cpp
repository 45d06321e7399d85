#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>
#include <tram/netconfig.hpp>

#include "support/test.hpp"

using namespace tram;
using nlohmann::json;
using test::contains;

namespace {

const std::string awkward_name = "a\"b\\N<i>&lt;\n\xff";

/// A file that does not exist yet.
struct Target {
  explicit Target(const std::string& extension)
      : path(std::filesystem::temp_directory_path() / ("tram-observed-" + std::to_string(getpid()) + extension)) {}
  Target(const Target&) = delete;
  Target& operator=(const Target&) = delete;
  ~Target() { unlink(path.c_str()); }
  [[nodiscard]] std::string text() const { return (std::ostringstream() << std::ifstream(path).rdbuf()).str(); }
  std::string path;
};

MachineOptions placement(const std::string& name) {
  MachineOptions options{.threads = name == "threads" ? 3 : 1, .nodes = name == "nodes" ? 3 : 1, .map = Map::cyclic()};
  if (name == "simulated") options.simulation = Simulation{{.processors = 3}};
  return options;
}

void produce(const Site& /*site*/, Out<int> out, int count) {
  const Phase phase("producing");
  for (int i = 0; i < count; ++i) out.send(i);
}

void forward(In<int> in, Out<int> out) {
  while (alt(on_receive(in, [&](int x) { out.send(x); }))) {
  }
}

/// Each producer sends `each` values to one forwarder, which sends them to the driver.
void run_farm(const MachineOptions& options, int producers, int each) {
  Machine machine(options);
  Network net(machine, Linear(producers));
  auto jobs = net.channel<int>("jobs");
  auto results = net.channel<int>(awkward_name, 2);
  net.place_all<produce>(jobs.out(), each);
  net.place<forward>(1, jobs.in(), results.out());
  net.start();
  int count = 0;
  for ([[maybe_unused]] const int x : results.in()) ++count;
  REQUIRE(count == producers * each);
}

}  // namespace

TEST_CASE("a trace has spans, phases, and an arrow from the sender to the receiver of every message") {
  MachineOptions options = placement(GENERATE("one worker", "threads", "nodes", "simulated"));
  const Target file(".json");
  options.trace = file.path;
  run_farm(options, 3, 10);

  const json trace = json::parse(file.text());
  std::map<std::pair<int, int>, std::string> tracks;
  std::multiset<std::string> spans;
  std::map<int, std::map<std::string, json>> arrows;
  for (const json& event : trace["traceEvents"]) {
    if (event["name"] == "thread_name") tracks[{event["pid"], event["tid"]}] = event["args"]["name"];
    if (event["ph"] == "s" || event["ph"] == "f") arrows[event["id"]][event["ph"]] = event;
    if (event["ph"] != "X") continue;
    spans.insert(event["cat"].get<std::string>());
    CHECK(event["dur"] >= 0);
  }
  CHECK(spans.count("running") > 30);
  CHECK(spans.count("blocked") > 10);
  CHECK(spans.count("phase") == 3);

  std::multiset<std::string> routes;
  for (auto& [id, ends] : arrows) {
    CHECK(ends["s"]["ts"] <= ends["f"]["ts"]);
    const auto name = [&](const json& end) { return tracks.at({end["pid"], end["tid"]}).substr(0, 6); };
    routes.insert(name(ends["s"]) + " " + name(ends["f"]));
  }
  CHECK(routes.count("produc forwar") == 30);
  CHECK(routes.count("forwar driver") == 30);
}

TEST_CASE("a trace stops growing when it is full, and says so") {
  MachineOptions options;
  options.simulation = Simulation{{.processors = 1000}};
  const Target file(".json");
  options.trace = file.path;
  run_farm(options, 2, 20'000);
  CHECK(file.text().size() < 1'000'000);
  CHECK_THAT(file.text(), contains("the trace is full"));
}

TEST_CASE("a graph groups processes by node and worker, and has the traffic on its edges") {
  MachineOptions options = placement("nodes");
  const Target file(".dot");
  options.graph = file.path;
  run_farm(options, 3, 10);
  CHECK_THAT(file.text(), contains("node 2") && contains("worker 2") && contains("forward, produce"));
  CHECK_THAT(file.text(), contains("jobs\\n30 msg, 120 B"));
}

TEST_CASE("a large array is drawn with one vertex for each worker, and names stay text") {
  MachineOptions options = placement("threads");
  const Target file(".svg");
  options.graph = file.path;
  run_farm(options, 3000, 1);
  CHECK(file.text().size() < 20'000);
  CHECK_THAT(file.text(), contains("produce × 1000") && contains("a&quot;b\\N&lt;i&gt;&amp;lt;"));
}

TEST_CASE("a trace or graph that could not be written is refused before the run") {
  CHECK_THROWS_WITH(Machine({.trace = "/no/such/folder/t.json"}), contains("/no/such/folder/t.json"));
  CHECK_THROWS_WITH(Machine({.graph = "picture.png"}), contains(".svg"));
}
