// Runs that go on after a node is lost.
#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <random>

#include "shell.hpp"
#include "support/test.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::test;

const std::string inputs =
    "tram convert random:600x600 -o a.npy; tram convert random-spd:600 -o s.npy; tram convert random:3000x60 -o t.mtx; "
    "tram convert random:3000x2 -o b.npy; tram convert random-symmetric:48 -o small.npy";

/// Each writes x.npy, and some write y.npy too.
const std::vector<std::string> solvers{
    "tram solve a.npy s.npy -o x.npy",
    "tram solve random-spd:900 --method cholesky -o x.npy",
    "tram qr a.npy -o x.npy --save-q y.npy",
    "tram eig s.npy -o x.npy --save-v y.npy",
    "tram svd a.npy -o x.npy --save-u y.npy",
    "tram lstsq t.mtx b.npy -o x.npy",
    "gzip -1 <a.npy | tram inverse - -o x.npy",
    "tram multiply a.npy s.npy -o x.npy",
    "tram lu random:900x700 --save-l x.npy -o y.npy",
    "tram solve a.npy --method wavefront --block 50 -o x.npy",
    "tram eig small.npy --method jacobi -o x.npy --save-v y.npy",
    "tram solve small.npy --method givens -o x.npy",
    "tram cholesky s.npy -o x.npy",
    "tram transpose t.mtx -o x.npy",
    "tram convert t.mtx -o x.npy",
    "tram svd t.mtx -o x.npy --save-u y.npy",
    "tram qr t.mtx --method tsqr -o x.npy --save-q y.npy",
};

/// $TRAM_FAULT_RUNS asks for more than one for each solver.
int fault_runs() {
  const char* const asked = std::getenv("TRAM_FAULT_RUNS");
  return asked != nullptr ? std::atoi(asked) : static_cast<int>(solvers.size());
}

/// Calls disturb(seconds), with the time of an undisturbed run after its launch, for a script to run beside each.
/// A run that ends before its fault comes is repeated with an earlier one, so each of them loses a node.
template <class Disturb>
void require_same_bits_when(const Shell& shell, const std::string& machine, const std::string& slow_down,
                            Disturb disturb) {
  shell.must(inputs);
  const auto seconds_of = [&](const std::string& command) {
    const Stopwatch stopwatch;
    shell.must(slow_down + command + machine);
    return stopwatch.seconds();
  };
  const double launch = std::min(seconds_of("tram solve random:9x9 "), seconds_of("tram solve random:9x9 "));
  std::vector<double> times;
  for (int run = 0; run < fault_runs(); ++run) {
    const std::size_t k = run % solvers.size();
    const std::string command = solvers[k] + (solvers[k].starts_with("tram convert") ? "" : " --grid 2x3") + " --json ";
    if (k == times.size()) {
      shell.must(fmt::format("rm -f [xy].npy; {} --threads 1; cat [xy].npy >right-{}", command, k));
      times.push_back(std::max(seconds_of(command) - launch, 0.02));
    }
    constexpr int most_tries = 8;
    bool lost_a_node = false;
    for (int tries = 0; !lost_a_node && tries < most_tries; ++tries) {
      const std::string fault = disturb(std::ldexp(times[k], -tries));
      INFO("run " << run << ": " << command << '\n' << fault);
      const std::string report = shell.must(
          slow_down + fmt::format("rm -f [xy].npy; {} {} & run=$!\n{}\nwait $run\ncat [xy].npy | cmp - right-{}",
                                  command, machine, fault, k));
      lost_a_node = nlohmann::json::parse(report).at("restarts") > 0;
      CHECK(shell.must("find . -name '.tram-*'").empty());
    }
    INFO(command);
    CHECK(lost_a_node);
  }
}

}  // namespace

TEST_CASE("a program's own data and networks outlive their nodes") {
  const LocalShell shell;
  const std::string machine = GENERATE(" --nodes 4 --threads 1", " --nodes 4 --threads 1 --map cyclic");
  CHECK(shell.must("cluster_survivor careful --restarts 1" + machine) == "1260 after 0\n");
  CHECK(shell.must("cluster_survivor careful 1:3 --restarts 1" + machine) == "1260 after 1\n");
  CHECK(shell.must("cluster_survivor careful 7:1 7:3 --restarts 2" + machine) == "1260 after 2\n");
  const Outcome outcome = shell.run("cluster_survivor careful 5:2 9:1 20:3 --restarts 3 --stats" + machine);
  CHECK(outcome.output == "1260 after 3\n");
  CHECK_THAT(outcome.errors, contains("warning: lost node 2 on localhost: it was killed by signal 9"));
}

TEST_CASE("a run that cannot go on says why") {
  const auto [arguments, reason] = GENERATE(table<std::string, std::string>({
      {"careful 5:1", "lost node 1 on localhost"},
      {"careful 5:1 9:2 --restarts 1", "one more than --restarts 1 allows"},
      {"careful 5:1 5:2 --restarts 2", "both copies of a checkpoint are lost"},
      {"plain 5:1 --restarts 1", "not tram::Checkpointed"},
      {"outside 5:1 --restarts 1", "outside tram::recoverable"},
      {"deadlock 5:1 --restarts 1", "error: deadlock"},
  }));
  const Outcome outcome = LocalShell().run("cluster_survivor --nodes 4 --threads 1 " + arguments);
  CAPTURE(arguments);
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains(reason));
}

TEST_CASE("a dry run counts the checkpoints") {
  const auto bytes = [](const std::string& option) {
    const std::string report =
        LocalShell().must("tram solve random:20000x20000 --nodes 4 --threads 1 --dry-run --json" + option);
    return std::stod(report.substr(report.find("memory_bytes") + 14));
  };
  CHECK(bytes(" --restarts 1") > bytes("") + 3 * 8e8);
}

TEST_CASE("every solver gives the same bits, whenever a local node is killed") {
  const LocalShell shell;
  std::mt19937 dice(21);
  const auto disturb = [&](double seconds) {
    // The time counts from when the node exists, or from when its workers do.
    const bool from_launch = dice() % 3 == 0;
    return fmt::format(
        "until node=$(pgrep -P $run | sed -n {}p); grep -qs '{}' /proc/${{node:-0}}/task/*/comm || ! kill -0 "
        "$run; do :; done 2>/dev/null\nsleep {:.3f}; kill -KILL $node 2>/dev/null || true",
        1 + dice() % 2, from_launch ? "." : "tram-[0-9]",
        (from_launch ? std::min(seconds, 0.02) : seconds) * static_cast<double>(dice() % 1000) / 1000);
  };
  require_same_bits_when(shell, "--nodes 3 --threads 2 --restarts 2", "", disturb);
}

TEST_CASE("every solver gives the same bits, whenever a host dies or is cut off", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  std::mt19937 dice(21);
  const auto moment = [&](double seconds) { return seconds * static_cast<double>(dice() % 1000) / 1000; };
  const auto disturb = [&](double seconds) {
    bed.must("testbed mend");
    CHECK(bed.within(20s, "! pgrep -f -- '--tram-nod[e]|tram_lin[e]'"));
    const unsigned host = 1 + dice() % 3;
    const bool cut = dice() % 3 == 0;
    std::string script = fmt::format("testbed await_node ws{0} $run; sleep {1:.3f}; testbed {2} ws{0}", host,
                                     moment(seconds * 0.7), cut ? "unplug" : "crash");
    // Neither of these two keeps the other's checkpoints.
    if (host != 2 && dice() % 2 == 0)
      script += fmt::format("; sleep {:.3f}; testbed crash ws{}", moment(0.15) + (cut ? 2 : 0), 4 - host);
    return script;
  };
  // It makes loading, checkpoints, recovery and writing last.
  const std::string slow_link = "testbed mend; tc qdisc add dev to-ws3 root tbf rate 100mbit burst 64k latency 50ms; ";
  require_same_bits_when(bed, "--hosts localhost,ws1,ws2,ws3 --threads 1 --restarts 2 --min-hosts 1 --node-timeout 2",
                         slow_link, disturb);
  bed.must("testbed mend");
  CHECK(bed.within(20s, "! pgrep -f -- '--tram-nod[e]|tram_lin[e]'"));
  CHECK(bed.must("ls -A /run/tmp").empty());
}

TEST_CASE("survivors that lack the memory say so", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must(R"sh(printf '#!/bin/sh\nulimit -v 900000\nexec %s "$@"\n' "$(command -v tram)" >/run/etc/small
chmod +x /run/etc/small
printf '[[host]]\nname = "ws1"\nprogram = "/run/etc/small"\n[[host]]\nname = "ws2"\nweight = 100\n[[host]]\nname = "ws3"\nweight = 0.001\n' >small.toml)sh");
  // At first ws2 has all the matrix, and ws3 its checkpoints.
  const Outcome outcome = bed.run(
      "tram solve random:11000x11000 --grid 1x2 --cluster small.toml --threads 1 --restarts 1 & testbed await_node ws2 "
      "$!; sleep 1; testbed crash ws2; wait $!");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("lost node 2 on ws2") && contains("node 1 on ws1 would need"));
}
