// Nodes that die before the machine is up.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "shell.hpp"
#include "support/test.hpp"

namespace {

using namespace tram::test;
using nlohmann::json;

/// The grid and the block are left to their defaults, which a death must not change.
const std::string solve = "tram solve random:300x300 --threads 1 --json ";

/// What comes before a command, so that a node dies in each of its first attempts at a launch.
std::string with_deaths(int deaths, const std::string& message) {
  return fmt::format("for n in $(seq {}); do touch death-$n; done; DIE_BEFORE={} LD_PRELOAD='{}' ", deaths, message,
                     TRAM_EARLY_DEATH);
}

/// Has ws2 run the script before each start of its node.
void wrap_node(const Shell& bed, const std::string& script) {
  bed.must(fmt::format(R"sh(printf '#!/bin/sh\n%s\nexec %s "$@"\n' '{}' "$(command -v tram)" >/run/etc/frail
chmod +x /run/etc/frail
printf '[[host]]\nname = "%s"\nprogram = "%s"\n' ws1 "$(command -v tram)" ws2 /run/etc/frail >frail.toml)sh",
                       script));
}

}  // namespace

TEST_CASE_METHOD(LocalShell, "a node that dies during the launch is started again, and then counts as lost") {
  const std::string message = GENERATE("hello", "listening", "ready");
  const auto [nodes, deaths] = GENERATE(table<int, int>({{3, 1}, {3, 2}, {2, 2}, {4, 3}}));
  CAPTURE(message, nodes, deaths);
  const std::string command = fmt::format("{}--nodes {} ", solve, nodes);
  const json calm = json::parse(must(command + "-o calm.npy"));
  const json report = json::parse(
      must(fmt::format("{}{} --restarts {} -o x.npy", with_deaths(deaths, message), command, std::max(deaths - 1, 1))));
  must("cmp calm.npy x.npy");
  CHECK(report.at("workers") == calm.at("workers"));
  CHECK(report.at("restarts") == deaths - 1);
  CHECK(std::ssize(report.at("warnings")) == std::ssize(calm.at("warnings")) + deaths);
  CHECK(must("ls -A tmp").empty());
}

TEST_CASE_METHOD(LocalShell, "deaths during the launch end the run when the options allow no more") {
  const auto [options, deaths] = GENERATE(table<std::string, int>({{"", 1}, {"--restarts 1", 3}}));
  const Outcome outcome = run(with_deaths(deaths, "listening") + solve + "--nodes 3 " + options);
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("on localhost: it was killed by signal 9"));
  CHECK(must("ls -A tmp").empty());
}

TEST_CASE_METHOD(LocalShell, "--min-hosts starts a local node again, and then leaves it out") {
  const int deaths = GENERATE(1, 2);
  const json report = json::parse(must(with_deaths(deaths, "ready") + solve + "--nodes 3 --min-hosts 1"));
  CHECK(report.at("nodes") == 4 - deaths);
}

TEST_CASE("a run goes on without a host whose node dies during the launch", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string command = solve + "--cluster frail.toml ";
  wrap_node(bed, "");
  bed.must(command + "-o calm.npy");
  SECTION("once") {
    wrap_node(bed, "if rm /run/etc/death; then kill -KILL $$; fi");
    bed.must("touch /run/etc/death");
    const std::string option = GENERATE("--restarts 1", "--min-hosts 2");
    CHECK_THAT(bed.must(command + option + " -o x.npy && cmp calm.npy x.npy"), contains("starting the nodes again"));
  }
  SECTION("and whose sshd then cannot be reached") {
    wrap_node(bed, "bash /run/bin/testbed refuse_logins; kill -KILL $$");
    CHECK(json::parse(bed.must(command + "--restarts 1 -o x.npy && cmp calm.npy x.npy")).at("restarts") == 1);
  }
  SECTION("every time") {
    wrap_node(bed, "kill -KILL $$");
    CHECK(json::parse(bed.must(command + "--min-hosts 1")).at("nodes") == 2);
  }
}

TEST_CASE("--restarts does not excuse a host that never let the driver log in", "[.hosts]") {
  const Outcome outcome = Testbed::get().run(solve + "--hosts ws1,nobody@ws2 --restarts 1");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("on ws2") && contains("Permission denied"));
}
