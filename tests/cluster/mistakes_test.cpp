// Mistakes in a user's program that would end it without a word, or never.
#include <fmt/format.h>

#include <map>
#include <memory>

#include "shell.hpp"
#include "support/catch.hpp"
#include "support/test.hpp"

using namespace tram::test;

TEST_CASE_METHOD(LocalShell, "an exception is shown, with the process that holds it up") {
  struct Run {
    std::string line;
    std::string doing;
    std::unique_ptr<Job> job;
  };
  // Each waits out the grace, so they run side by side.
  const std::string machine =
      GENERATE("--threads 2", "--nodes 2 --threads 1", "--threads 1", "--simulate processors=2");
  const bool concurrent = machine == "--threads 2" || machine.starts_with("--nodes");
  const std::map<std::string, std::string> doing{{"call", "is in a blocking call"},
                                                 {"loop", "does not yield"},
                                                 {"late", "does not yield"},
                                                 {"swallows", "catches tram::Cancelled"}};
  std::vector<Run> runs;
  for (const std::string mistake :
       {"call first", "call last", "call sibling", "call driver", "loop first", "loop last", "loop driver",
        "swallows first", "swallows last", "swallows sibling", "late last"}) {
    // On one thread, nothing else runs beside a loop, and so nothing throws.
    if (mistake.starts_with("loop") && !concurrent) continue;
    const std::string line = fmt::format("exec cluster_mistakes held {} {}", mistake, machine);
    runs.push_back({line, doing.at(mistake.substr(0, mistake.find(' '))), std::unique_ptr<Job>(new Job(start(line)))});
  }
  for (Run& run : runs) {
    INFO(run.line);
    const Outcome outcome = run.job->finish();
    CHECK(outcome.status == 3);
    CHECK_THAT(outcome.errors, contains("the true cause") && contains("waits for") && contains("linger"));
    CHECK_THAT(outcome.errors, contains(run.doing));
  }
}

TEST_CASE_METHOD(LocalShell, "a crash names its process and its node") {
  const auto [how, signal, said] = GENERATE(table<std::string, int, std::string>({
      {"fault", SIGSEGV, "segmentation fault in "},
      {"assertion", SIGABRT, "abort in "},
  }));
  const Outcome here = run(fmt::format("ulimit -c 0; exec cluster_mistakes crash {} --threads 2", how));
  CHECK(here.status == 128 + signal);
  CHECK_THAT(here.errors, contains(said) && contains("stumble on virtual processor 1 (node 0"));
  const Outcome there = run(fmt::format("ulimit -c 0; cluster_mistakes crash {} --nodes 2 --threads 1", how));
  CHECK(there.status == 3);
  CHECK_THAT(there.errors, contains(said) && contains("stumble on virtual processor 1 (node 1"));
}

TEST_CASE_METHOD(LocalShell, "a machine that is destroyed on another thread says so") {
  const Outcome outcome = run("cluster_mistakes foreign");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("must be destroyed by its driver"));
}

TEST_CASE_METHOD(LocalShell, "Ctrl-C stops a loop in the shell, unless it is ignored") {
  SECTION("a loop") {
    Job loop = start("exec env --default-signal bash -c 'for i in 1 2; do cluster_probe laps; echo next; done'");
    await_nodes(loop);
    must(fmt::format("kill -INT -- -{}", loop.pid()));
    loop.end_input();
    const Outcome outcome = loop.finish();
    CHECK(outcome.status == 128 + SIGINT);
    CHECK_THAT(outcome.output, !contains("next"));
  }
  SECTION("ignored") {
    Job probe = start("exec env --ignore-signal=INT cluster_probe laps --nodes 2 --threads 1");
    await_nodes(probe);
    must(fmt::format("kill -INT -- -{}", probe.pid()));
    probe.end_input();
    CHECK(probe.finish().status == 0);
  }
}

TEST_CASE_METHOD(LocalShell, "gdb shows the stack of each blocked process on a node, which then goes on", "[.gdb]") {
  skip_unless("hash gdb", "gdb");
  if (run("test $(uname -m) = x86_64 && { sleep 20 & gdb -batch -p $! -ex kill; }").status != 0) {
    skip("gdb cannot attach to a process here, or this is not x86-64");
  }
  Job dinner = start("exec cluster_mistakes dine --nodes 2 --threads 1");
  const std::string node = await_nodes(dinner).back();
  const std::string stacks =
      must(fmt::format("gdb -batch -p {} -x '{}/scripts/tram.gdb' -ex tram-stacks >stacks; "
                       "grep -c 'A blocked process' stacks; grep -c '^#.*::philosopher *(' stacks",
                       node, TRAM_SOURCE_DIR));
  CHECK(stacks == "5\n5\n");
  dinner.end_input();
  CHECK(dinner.finish().status == 0);
}

TEST_CASE_METHOD(LocalShell, "too many processes for the memory are refused in words") {
  const int kibibytes = GENERATE(1'000'000, 1'500'000, 2'000'000);
  const int threads = GENERATE(1, 2);
  const Outcome outcome =
      run(fmt::format("ulimit -d {}; tram demo ring --processes 100000 --threads {}", kibibytes, threads));
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.errors, contains("of memory"));
}
