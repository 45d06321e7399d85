// Farms that lose nodes, nodes that leave, and hosts that join.
#include <fmt/format.h>

#include <csignal>

#include "shell.hpp"
#include "support/test.hpp"
#include "tram/netconfig/options.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::test;

/// Waits until `cluster_farmer meet` has met so many nodes, and returns the process ID of the last.
std::string await_number(Job& farmer, int number) {
  const std::string words = fmt::format(" is number {}\n", number);
  const std::string output = farmer.await(words);
  const std::size_t end = output.find(words);
  const std::size_t start = output.rfind('\n', end) + 1;
  return output.substr(start, end - start);
}

int count_in(const std::string& text, const std::string& words) {
  int count = 0;
  for (std::size_t at = text.find(words); at != std::string::npos; at = text.find(words, at + 1)) ++count;
  return count;
}

}  // namespace

TEST_CASE("a farm that loses a node half-way runs again only what that node held") {
  const std::string style = GENERATE("range", "stream");
  const std::string output =
      LocalShell().must(fmt::format("cluster_farmer {} {} --nodes 4 --threads 1 --restarts 1", style, SIGKILL));
  CHECK_THAT(output, contains("400 right, 0 run twice by survivors, 1 restarts\n"));
  const int repeats = std::stoi(output.substr(output.find('\n')));
  CHECK(repeats >= 1);
  CHECK(repeats <= 40);
}

TEST_CASE("a task that kills every node is named, and is kept from the driver") {
  const std::string machine = GENERATE("--nodes 5 --restarts 3", "--nodes 5 --restarts 2", "--nodes 3 --restarts 9");
  CAPTURE(machine);
  const Outcome stopped = LocalShell().run("cluster_farmer killer --threads 1 " + machine);
  CHECK(stopped.status == 3);
  CHECK_THAT(stopped.errors, contains("task 1 of kill_node failed: it was on each of"));
  CHECK(stopped.output.empty());
  const std::string collected = LocalShell().must("cluster_farmer try_killer --threads 1 " + machine);
  CHECK(collected.starts_with("1: it was on each of"));
  CHECK(count_in(collected, "\n") == 1);
}

TEST_CASE("the tasks that ran beside one that kills its nodes do not fail with it") {
  const std::string collected = LocalShell().must("cluster_farmer late_killer --nodes 3 --threads 2 --restarts 9");
  CHECK(collected == "failed: 20\n");
}

TEST_CASE("a node that gets SIGTERM leaves a farm without using up a restart") {
  const std::string option = GENERATE("--elastic", "--restarts 1");
  const Outcome outcome =
      LocalShell().run(fmt::format("cluster_farmer range {} --nodes 3 --threads 1 {}", SIGTERM, option));
  CHECK_THAT(outcome.output, contains("400 right, 0 run twice by survivors, 0 restarts\n"));
  CHECK_THAT(outcome.errors, contains("has left, on SIGTERM"));
}

TEST_CASE("a lost local node comes back, as long as there are restarts") {
  const LocalShell shell;
  Job farmer = shell.start("cluster_farmer meet 9 --nodes 2 --threads 1 --elastic --restarts 1");
  shell.must("kill -KILL " + await_number(farmer, 1));
  shell.must("kill -TERM " + await_number(farmer, 2));
  shell.must("kill -KILL " + await_number(farmer, 3));
  const Outcome outcome = farmer.finish();
  CHECK(outcome.status == 3);
  CHECK(count_in(outcome.errors, "has joined") == 2);
  CHECK_THAT(outcome.errors, contains("one more than --restarts 1 allows"));
}

TEST_CASE("resident data stays right through a leave, a join and a loss") {
  CHECK(LocalShell().must("cluster_farmer resident --nodes 3 --threads 1 --elastic --restarts 1") ==
        "15 45 60 15 45 120 after 1\n");
}

TEST_CASE("--elastic is refused with MPI, and does nothing in a simulation") {
  const LocalShell shell;
  std::vector<std::string> flags{"--elastic", "--mpi"};
  CHECK_THROWS_WITH(tram::take_machine_options(flags), contains("--mpi and --elastic conflict"));
  CHECK_THAT(shell.must("cluster_farmer meet 0 --elastic --simulate processors=2"), contains("2 workers, 0 restarts"));
}

TEST_CASE("a cluster file can make a machine elastic") {
  const LocalShell shell;
  shell.must(R"(printf 'elastic = true\n[[host]]\nname = "localhost"\nnodes = 2\nthreads = 1\n' >lab.toml)");
  CHECK_THAT(shell.must(fmt::format("cluster_farmer range {} --cluster lab.toml", SIGTERM)), contains("400 right"));
}

TEST_CASE("a host that comes up late joins a farm", "[.hosts]") {
  const Shell& shell = Testbed::get();
  const bool behind_nat = GENERATE(false, true);
  shell.must("ip netns exec ws2 testbed refuse_logins");
  if (behind_nat) shell.must("testbed nat");
  Job farmer = shell.start(behind_nat ? "cluster_farmer meet 1 --hosts ws2:2 --elastic"
                                      : "cluster_farmer meet 2 --hosts localhost:1,ws1:1,ws2:2 --elastic");
  farmer.await("farming");
  shell.must("ip netns exec ws2 nft flush ruleset");
  const Outcome outcome = farmer.finish();
  CHECK_THAT(outcome.output, contains(behind_nat ? "3 workers, 0 restarts\n" : "4 workers, 0 restarts\n"));
  CHECK(count_in(outcome.errors, "going on without ws2 for now") == 1);
  CHECK(count_in(outcome.errors, "on ws2 has joined, with 2 workers") == 1);
  CHECK(shell.within(5s, "! testbed nodes_on ws2"));
}

TEST_CASE("a host that is shut down, with its login, leaves and comes back", "[.hosts]") {
  const Shell& shell = Testbed::get();
  Job farmer = shell.start("cluster_farmer meet 2 --hosts localhost:1,ws1:1 --elastic");
  shell.must("node=" + await_number(farmer, 1) +
             "; shell=$(ps -o ppid= -p $node); kill -TERM $(ps -o ppid= -p $shell) $shell $node");
  const Outcome outcome = farmer.finish();
  CHECK_THAT(outcome.output, contains("3 workers, 0 restarts\n"));
  CHECK_THAT(outcome.errors, contains("node 1 on ws1 has left, on SIGTERM"));
}

TEST_CASE("a login that still hangs at the end of a run is not left behind", "[.hosts]") {
  const Shell& shell = Testbed::get();
  shell.must("ip netns exec ws2 testbed refuse_logins");
  Job farmer = shell.start("cluster_farmer meet 2 --hosts localhost:1,ws1:1,ws2:1 --elastic");
  const std::string node = await_number(farmer, 1);
  shell.must(
      "ip netns exec ws2 nft flush ruleset\\; add table inet faults\\; add chain inet faults in { type filter hook "
      "input priority 0\\; policy drop\\; }");
  const std::string login = "pgrep -f -- '^ssh .* -- ws[2] '";
  REQUIRE(shell.within(5s, login));
  shell.must("kill -TERM " + node);
  CHECK(farmer.finish().status == 0);
  CHECK(shell.run(login).status == 1);
}
