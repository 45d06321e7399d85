// Nodes on this host, and what happens when they or their driver die.
#include <fmt/format.h>

#include "shell.hpp"
#include "support/test.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::test;

/// A process whose parent has died may stay a zombie for a while, which is no fault of its own.
void require_all_gone(const Shell& shell, const std::vector<std::string>& pids) {
  std::string list;
  for (const std::string& pid : pids) list += " -p " + pid;
  CHECK(shell.within(5s, fmt::format("! ps -o stat= {} | grep -v Z", list)));
  CHECK(shell.must("ls -A tmp").empty());
}

}  // namespace

TEST_CASE_METHOD(LocalShell, "nodes are separate processes that end with the run") {
  Job probe = start("exec cluster_probe laps --nodes 3 --threads 1");
  const auto pids = await_nodes(probe);
  REQUIRE(pids.size() == 3);
  CHECK(must(fmt::format("pgrep -P {} | sort -n", pids[0])) ==
        must(fmt::format("printf '%s\\n' {} {} | sort -n", pids[1], pids[2])));
  probe.end_input();
  const Outcome outcome = probe.finish();
  CHECK(outcome.status == 0);
  CHECK(outcome.errors.empty());
  require_all_gone(*this, pids);
}

TEST_CASE_METHOD(LocalShell, "a node that is killed or frozen ends the run with status 3 and is named") {
  const auto [signal, timeout, seen] = GENERATE(table<std::string, int, std::string>({
      {"KILL", 60, "was killed by signal 9"},
      {"STOP", 2, "sent nothing for 2 s"},
  }));
  Job probe = start(fmt::format("exec cluster_probe laps --nodes 3 --threads 1 --node-timeout {}", timeout));
  const auto pids = await_nodes(probe);
  must(fmt::format("kill -{} {}", signal, pids[2]));
  const Stopwatch stopwatch;
  const Outcome outcome = probe.finish();
  CHECK(stopwatch.seconds() < 5);
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("node 2 on localhost: it " + seen));
  require_all_gone(*this, pids);
}

TEST_CASE_METHOD(LocalShell, "no node outlives its driver, not even a frozen one") {
  const int signal = GENERATE(SIGINT, SIGTERM, SIGKILL);
  Job probe = start("exec env --default-signal cluster_probe laps --nodes 3 --threads 1");
  const auto pids = await_nodes(probe);
  must(fmt::format("kill -STOP {}; kill -{} {}", pids[1], signal, pids[0]));
  CHECK(probe.finish().status == 128 + signal);
  require_all_gone(*this, pids);
}

TEST_CASE_METHOD(LocalShell, "a driver that is killed during start-up leaves nothing behind") {
  Job probe = start("exec cluster_probe laps --nodes 12 --threads 1");
  must(fmt::format(R"(until compgen -G 'tmp/tram-*' >/dev/null || ((SECONDS > 2)); do :; done
                      kill -STOP {0}; pgrep -P {0} >pids; kill -KILL {0})",
                   probe.pid()));
  probe.finish();
  CHECK(within(5s, "! ps -o stat= -p $(paste -sd, pids) | grep -v Z"));
  CHECK(must("ls -A tmp").empty());
}

TEST_CASE_METHOD(LocalShell, "a suspended driver carries on when it is resumed") {
  Job probe = start("exec cluster_probe laps --nodes 2 --threads 1 --node-timeout 1");
  const auto pids = await_nodes(probe);
  must(fmt::format("kill -STOP {0}; sleep 1.5; kill -CONT {0}; sleep 0.3", pids[0]));
  probe.end_input();
  CHECK(probe.finish().status == 0);
}

TEST_CASE_METHOD(LocalShell, "a fault in the middle of a solve leaves the output file as it was") {
  const auto [fault, status] = GENERATE(table<std::string, int>({
      {"kill -KILL $node", 3},
      {"kill -INT $driver", 130},
      {"kill -KILL $driver", 128 + SIGKILL},
  }));
  INFO(fault);
  must("echo precious >x.txt");
  Job tram = start("exec env --default-signal tram solve random:5000x5000 -o x.txt --nodes 2 --threads 1");
  // The node is at work once it holds a good part of the matrix.
  REQUIRE(within(30s, fmt::format("(($(ps -o rss= --ppid {}) > 50000))", tram.pid())));
  const std::string node = must(fmt::format("pgrep -P {} | tr -d '\\n'", tram.pid()));
  must(fmt::format("driver={}; node={}; {}", tram.pid(), node, fault));
  const Stopwatch stopwatch;
  const Outcome outcome = tram.finish();
  CHECK(stopwatch.seconds() < 5);
  CHECK(outcome.status == status);
  if (status == 3) CHECK_THAT(outcome.errors, contains("node 1 on localhost"));
  CHECK(must("ls -A; cat x.txt") == "tmp\nx.txt\nprecious\n");
  require_all_gone(*this, {node});
}

TEST_CASE_METHOD(LocalShell, "a node that computes for longer than the timeout is not lost") {
  must("cluster_probe busy 2 --nodes 2 --threads 1 --node-timeout 1");
}

TEST_CASE_METHOD(LocalShell, "a node's output arrives in whole, labelled lines") {
  const Outcome outcome = run("cluster_probe speak OPENBLAS_NUM_THREADS --nodes 2 --threads 1");
  CHECK(outcome.output == fmt::format("{0}1\n{0}in two parts\n{0}{1}\n{0}unfinished\n", "[node 1 on localhost] ",
                                      std::string(100'000, 'y')));
  CHECK(outcome.errors == "[node 1 on localhost] a warning\n");
}

TEST_CASE_METHOD(LocalShell, "32 nodes start, solve with the same bits as one thread, and stop") {
  must(R"(ulimit -Sn 128
          tram solve random:400x400 --grid 4x8 --block 16 -o one.npy --threads 1
          tram solve random:400x400 --grid 4x8 --block 16 -o many.npy --nodes 32 --threads 1
          cmp one.npy many.npy)");
  CHECK(must("ls -A tmp").empty());
}

TEST_CASE_METHOD(LocalShell, "nodes give the same bits with shared memory and without") {
  must(R"(tram solve random:600x600 --grid 2x2 -o shared.npy --nodes 3 --threads 1
          TRAM_SHARED_MEMORY=0 tram solve random:600x600 --grid 2x2 -o sockets.npy --nodes 3 --threads 1
          cmp shared.npy sockets.npy)");
  const auto [setting, inboxes] = GENERATE(table<int, std::string>({{1, "3\n"}, {0, "0\n"}}));
  Job probe = start(fmt::format("TRAM_SHARED_MEMORY={} exec cluster_probe laps --nodes 3 --threads 1", setting));
  CHECK(run(fmt::format("grep -c tram-inbox /proc/{}/maps", await_nodes(probe).at(1))).output == inboxes);
}

TEST_CASE_METHOD(LocalShell, "too few descriptors for the nodes is said plainly") {
  const Outcome outcome = run("ulimit -n 100; cluster_probe busy 0 --nodes 16");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("ulimit -n"));
}

TEST_CASE("nodes can run a program of their own, whose functions are found by name") {
  const LocalShell shell;
  CHECK_THAT(shell.must("cluster_apart_driver \"$(command -v cluster_apart_node)\""),
             contains("42\nthe node program lacks") && contains("send_own"));
  CHECK_THAT(shell.must("cluster_apart_driver absent"), contains("cannot run the node program absent"));
}
