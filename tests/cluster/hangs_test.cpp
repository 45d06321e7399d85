// Hangs that explain themselves: the warning of a deadlock, SIGQUIT, and Ctrl-C.
#include <fmt/format.h>

#include <array>
#include <memory>
#include <sstream>

#include "shell.hpp"
#include "support/catch.hpp"
#include "support/test.hpp"

using namespace tram::test;

namespace {

constexpr std::array hanging_machines{"--threads 3", "--nodes 3 --threads 1", "--simulate processors=3"};

/// Its errors come with its output, so that a test can wait for them.
std::unique_ptr<Job> start_hang(const Shell& shell, const std::string& words, const std::string& machine) {
  return std::unique_ptr<Job>(
      new Job(shell.start(fmt::format("exec env --default-signal cluster_hangs {} {} 2>&1", words, machine))));
}

/// To the whole group of processes, as a terminal does.
void press(const Shell& shell, const Job& job, const char* signal) {
  shell.must(fmt::format("kill -{} -- -{}", signal, job.pid()));
}

}  // namespace

TEST_CASE_METHOD(LocalShell, "a deadlock of some processes brings one warning, and a long wait none") {
  const std::vector<std::pair<std::string, std::string>> cycles{
      {"channels", "waits to send on channel \"west\""},
      {"mesh", "waits to receive from channel \"post\" from 1 to 0"},
      {"barrier", "waits at barrier \"gate\""},
      {"own", "whose reading end is still held by the driver"}};
  // Each takes seconds, so they run side by side.
  std::vector<std::unique_ptr<Job>> stuck;
  std::vector<std::unique_ptr<Job>> patient;
  for (const std::string machine : hanging_machines) {
    for (const auto& [how, said] : cycles) stuck.push_back(start_hang(*this, "cycle " + how, machine));
    patient.push_back(start_hang(*this, "patient", machine));
  }
  patient.push_back(start_hang(*this, "slow", "--simulate processors=3,c0=1"));
  for (const auto& job : patient) {
    const Outcome outcome = job->finish();
    CHECK(outcome.status == 0);
    CHECK_THAT(outcome.output, !contains("warning"));
  }
  for (std::size_t i = 0; i < stuck.size(); ++i) {
    const auto& [how, said] = cycles[i % cycles.size()];
    INFO(how << ' ' << hanging_machines[i / cycles.size()]);
    stuck[i]->await(said);
    stuck[i]->end_input();
    if (how == "own") press(*this, *stuck[i], "INT");
    const Outcome outcome = stuck[i]->finish();
    CHECK(outcome.status == (how == "own" ? 128 + SIGINT : 0));
    CHECK_THAT(outcome.output, contains("warning: deadlock of some processes") && !contains("ticker"));
    CHECK(outcome.output.find("warning") == outcome.output.rfind("warning"));
  }
}

TEST_CASE_METHOD(LocalShell, "SIGQUIT lists like processes together, and the run goes on") {
  const auto job = start_hang(*this, "ring 3000", GENERATE(from_range(hanging_machines)));
  job->await("running");
  press(*this, *job, "QUIT");
  job->await("cell on virtual processor");
  job->end_input();
  const Outcome outcome = job->finish();
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.output, contains("3000  cell on virtual processor 0-2999"));
  CHECK_THAT(outcome.output, contains("1  ticker on virtual processor 2999") && contains("1  the driver"));
}

TEST_CASE_METHOD(LocalShell, "SIGQUIT names a node that does not answer") {
  const auto job = start_hang(*this, "ring 4", "--nodes 2 --threads 1 --node-timeout 60");
  std::string driver;
  std::string node;
  std::istringstream(job->await("running")) >> driver >> node;
  must("kill -QUIT " + node + "; kill -STOP " + node);
  press(*this, *job, "QUIT");
  CHECK_THAT(job->await("does not answer"), contains("\nnode 1 on ") && contains("cell on virtual processor 0-1 "));
  must("kill -CONT " + node);
  job->end_input();
  CHECK(job->finish().status == 0);
}

TEST_CASE_METHOD(LocalShell, "SIGQUIT shows a farm's running task") {
  const auto job = start_hang(*this, "farm", "--threads 2");
  job->await("task begun");
  press(*this, *job, "QUIT");
  CHECK_THAT(job->await("has computed for"), contains("task 0 of "));
}

TEST_CASE_METHOD(LocalShell, "SIGQUIT and Ctrl-C are heard while processes compute") {
  const std::string machine = GENERATE(from_range(hanging_machines));
  const auto job = start_hang(*this, "busy --stats --trace run.json --graph run.dot", machine);
  job->await("computing");
  press(*this, *job, "QUIT");
  CHECK_THAT(job->await("has computed for"), contains("echo_and_spin on virtual processor 1"));
  press(*this, *job, "INT");
  const Outcome outcome = job->finish();
  CHECK(outcome.status == 128 + SIGINT);
  CHECK_THAT(outcome.output, contains("dispatches") && contains("\"there\", network of") && !contains("warning"));
  CHECK_THAT(must("cat run.json"), contains("echo_and_spin"));
  CHECK_THAT(must("cat run.dot"), contains("echo_and_spin"));
}
