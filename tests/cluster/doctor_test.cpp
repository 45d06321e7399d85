// tram doctor, on sound clusters and on broken ones.
#include <nlohmann/json.hpp>

#include "shell.hpp"
#include "support/test.hpp"
#include "tram/netconfig/model.hpp"

namespace {

using namespace tram::test;
using nlohmann::json;

/// A cluster file with this host and ws1, whose BLAS is faulty.
std::string bad_blas_cluster(const std::string& more_variables) {
  return "cat >bad.toml <<'END'\n[[host]]\nname = 'localhost'\n[[host]]\nname = 'ws1'\n"
         "environment = { LD_PRELOAD = '" TRAM_BAD_BLAS "'" +
         more_variables + " }\nEND\n";
}

}  // namespace

TEST_CASE_METHOD(LocalShell, "doctor measures the threads and nodes of this host") {
  const json report = json::parse(must("tram doctor --nodes 2 --threads 2 --json --save-model m"));
  CHECK(report["problems"].empty());
  REQUIRE(report["hosts"].size() == 1);
  CHECK(report["hosts"][0]["workers"] == 4);
  CHECK(report["hosts"][0]["blas_passed"] == true);
  CHECK(report["hosts"][0]["gflops"] > 0);
  CHECK_THAT(must("tram --version"), contains(report["hosts"][0]["blas_kernel"].get<std::string>()));
  REQUIRE(report["links"].size() == 2);
  CHECK(report["links"][1]["between"] == "nodes");
  CHECK(report["links"][1]["c0"] > 0);

  const tram::Model model = tram::read_model(folder_ + "/m");
  CHECK(model.processors == 4);
  CHECK_THAT(model.rate, Catch::Matchers::WithinRel(report["hosts"][0]["gflops"].get<double>() * 1e9, 1e-5));
  CHECK_THAT(model.c0, Catch::Matchers::WithinRel(report["links"][1]["c0"].get<double>(), 1e-5));
  must("tram linpack -n 100 --simulate m");
}

TEST_CASE_METHOD(LocalShell, "doctor warns of more workers than cores") {
  const Outcome outcome = run("tram doctor --threads $(($(nproc --all) + 1))");
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.errors, contains("more workers than usable cores"));
}

TEST_CASE("doctor names each host that fails, and measures the rest", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must("tram doctor --hosts ws1 --threads 1; testbed delay");
  const Outcome outcome = bed.run("tram doctor --hosts localhost,ws1,nobody@ws2,nonesuch --threads 1 --json");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("on ws2: ") && contains("ssh-copy-id") && contains("check the host's name"));
  CHECK_THAT(outcome.errors, contains("the link from localhost to ws1 is slow"));
  const json report = json::parse(outcome.output);
  CHECK(report["problems"].size() == 2);
  REQUIRE(report["links"].size() == 1);
  CHECK(report["links"][0]["c0"] > 0.015);
}

TEST_CASE("doctor finds a BLAS that is wrong or crashes", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const auto [variables, said] = GENERATE(table<std::string, std::string>({
      {"", "ws1: dtrsm gives wrong answers with the BLAS kernel Prescott"},
      {", CRASH = '1'", "on ws1: it was killed by signal 4"},
  }));
  const Outcome outcome =
      bed.run(bad_blas_cluster(variables) + "ulimit -c 0; tram doctor --cluster bad.toml --threads 1");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains(said) && contains("set OPENBLAS_CORETYPE"));
  CHECK_THAT(outcome.output, contains("passed"));
}
