// The estimate of a command's memory against real runs, and what happens when there is too little.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "shell.hpp"
#include "support/test.hpp"

using namespace tram::test;
using nlohmann::json;

namespace {

/// Prints the peak resident memory, in KiB, of the largest process of the command that follows.
const std::string peak_of =
    "python3 -c 'import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, check=True); "
    "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)' ";

}  // namespace

TEST_CASE_METHOD(LocalShell, "a dry run bounds the peak memory of the largest node, and not by far") {
  const std::string arguments = GENERATE(
      "solve random:4000x4000 --threads 2", "solve random:4000x4000 --nodes 2 --threads 1",
      "lu random:3000x3000 --save-l l.npy --threads 2", "qr random:100000x100 --save-q q.npy --threads 2",
      "multiply random:2500x2500 random:2500x2500 --threads 2", "lstsq hilbert:1800 random:1800x1 --threads 2",
      "eig random-symmetric:2000 --save-v v.npy --threads 2", "svd random:1500x1500 --save-u u.npy --threads 2",
      "inverse random:2500x2500 --threads 2", "solve random:4000x4000 --precision mixed --threads 2",
      "eig random-symmetric:2000 random-spd:2000 --save-v v.npy --threads 2",
      "eig random-symmetric:2000 --save-v v.npy --grid 4x4 --threads 2",
      "solve random-spd:128 --method wavefront --threads 2", "multiply random:3000000x1 random:1x1 --threads 2",
      "multiply random:1x1 random:1x1000000 --threads 2", "qr random:1x2000000 --threads 2",
      "lu random:1x2000000 --threads 2", "lu random:1500000x1 --threads 2", "svd random:200000x200 --threads 2",
      "svd random:2000000x1 --save-u u.npy --threads 2", "convert random:10000000x1 -o a.npy --threads 2");
  INFO(arguments);
  const json plan = json::parse(must("tram " + arguments + " --dry-run --json"));
  CHECK(must("ls") == "tmp\n");
  CHECK(plan.contains("grid"));
  const double estimate = plan["memory_bytes"];
  const double peak = 1024 * std::stod(must(peak_of + "tram " + arguments));
  CHECK(peak <= estimate);
  CHECK(estimate <= 1.5 * peak + 1e8);
}

TEST_CASE_METHOD(LocalShell, "a dry run bounds the peak memory on a grid that does not suit the matrix") {
  const std::string arguments =
      GENERATE("lu random:40x40 --grid 1x3000", "lu random:40x40 --grid 1000x1", "lu random:400000x4 --grid 1x4",
               "transpose random:400x400 --grid 1x400 --layout scattered -o a.npy");
  INFO(arguments);
  const std::string command = "tram " + arguments + " --threads 2";
  const double estimate = json::parse(must(command + " --dry-run --json"))["memory_bytes"];
  CHECK(1024 * std::stod(must(peak_of + command)) <= estimate);
}

TEST_CASE_METHOD(LocalShell, "a command whose work space does not fit is refused before it starts") {
  // Each matrix fits in what the limit leaves, and the processor time would not last to a refusal halfway.
  const std::string arguments = GENERATE("svd random:7000x7000", "lstsq random:7000x7000 random:7000x1");
  const Outcome outcome = run("ulimit -v 1500000 -t 2; tram " + arguments + " --threads 1");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.errors, contains("this needs up to") && contains("on node 0") && contains("free"));
  CHECK_THAT(run("ulimit -v 1500000; tram " + arguments + " --dry-run").errors, contains("warning: this needs up to"));
}

TEST_CASE_METHOD(LocalShell, "a limit on the address space gives fewer workers, or is named") {
  const std::string limit = GENERATE("-v", "-d");
  const Outcome outcome = run(fmt::format("ulimit {} 2000000; tram solve random:3000x3000 --threads 16", limit));
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.errors, contains("ulimit -v or -d") && contains("on localhost") && contains("16 workers"));
  const std::string solve = "; TRAM_KERNELS=blas tram solve random:500x500 --json";
  CHECK(json::parse(must(fmt::format("ulimit {} 400000", limit) + solve))["threads"] == 1);
}
