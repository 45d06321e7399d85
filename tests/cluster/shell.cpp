#include "shell.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/wait.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <sstream>
#include <thread>

#include "config/host_facts.hpp"
#include "support/catch.hpp"
#include "support/test.hpp"

namespace tram::test {

namespace {

using namespace std::chrono_literals;
using std::chrono::steady_clock;

std::string program_folder() { return std::filesystem::path(TRAM_COMMAND).parent_path(); }

std::string search_path() {
  const char* inherited = std::getenv("PATH");
  return program_folder() + ":" + (inherited != nullptr ? inherited : "/usr/bin") + ":/usr/sbin:/sbin";
}

void skip_without_testbed() {
  if (geteuid() != 0) skip("the test hosts are network namespaces, which need root");
  if (LocalShell().run("unshare --net --mount true").status != 0) {
    skip("the test hosts are network namespaces, which this system forbids");
  }
  skip_unless("hash sshd ssh nft tc slurmctld slurmd srun munged vde_switch wirefilter", "the test hosts' servers");
}

}  // namespace

bool Job::pump(detail::Deadline deadline) {
  if (steady_clock::now() > deadline) FAIL("the command hangs\n" << outcome_.output << outcome_.errors);
  std::array<pollfd, 2> waits{{{child_.output().get(), POLLIN, 0}, {child_.errors().get(), POLLIN, 0}}};
  const bool ended = child_.status().has_value();
  const int ready = poll(waits.data(), waits.size(), ended ? 0 : 20);
  detail::read_available(child_.output(), outcome_.output);
  detail::read_available(child_.errors(), outcome_.errors);
  return !ended || ready > 0;
}

std::string Job::await(const std::string& text) {
  const auto deadline = steady_clock::now() + 1min;
  while (outcome_.output.find(text) == std::string::npos) {
    if (!pump(deadline)) FAIL("the command ended without printing " << text << '\n' << outcome_.errors);
  }
  return outcome_.output;
}

Outcome Job::finish() {
  const auto deadline = steady_clock::now() + 1min;
  while (pump(deadline)) {
  }
  const int status = child_.status().value_or(0);
  outcome_.status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
  return outcome_;
}

Shell::Shell() { command_.environment = {{"PATH", search_path()}, {"LC_ALL", "C"}, {"SLURM_JOB_ID", ""}}; }

Job Shell::start(const std::string& script) const {
  detail::Command command = command_;
  command.words.insert(command.words.end(), {"bash", "-ec", "cd \"$0\"\n" + script, folder_});
  return Job(command);
}

std::string Shell::must(const std::string& script) const {
  const Outcome outcome = run(script);
  INFO(script << '\n' << outcome.output << outcome.errors);
  REQUIRE(outcome.status == 0);
  return outcome.output;
}

bool Shell::within(std::chrono::seconds limit, const std::string& script) const {
  for (const auto deadline = steady_clock::now() + limit; steady_clock::now() < deadline;) {
    if (run(script).status == 0) return true;
    std::this_thread::sleep_for(50ms);
  }
  return false;
}

LocalShell::LocalShell() {
  folder_ = std::filesystem::temp_directory_path() / ("test-" + detail::random_name());
  std::filesystem::create_directories(folder_ + "/tmp");
  command_.environment["TMPDIR"] = folder_ + "/tmp";
}

LocalShell::~LocalShell() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

Testbed::Testbed()
    : keeper_({{"unshare", "--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc", "bash",
                std::string(TRAM_SOURCE_DIR) + "/tests/cluster/testbed.sh", "up", program_folder()},
               command_.environment}) {
  keeper_.await("up\n");
  const std::string spaces = fmt::format("/proc/{}/ns/", keeper_.pid());
  command_.words = {"nsenter", "--net=" + spaces + "net", "--mount=" + spaces + "mnt", "--uts=" + spaces + "uts",
                    "--pid=" + spaces + "pid_for_children"};
  command_.environment["PATH"] += ":/run/bin";
  command_.environment.insert({{"HOME", "/run/home"},
                               {"XDG_CACHE_HOME", ""},
                               {"TMPDIR", "/run/tmp"},
                               {"SSH_AUTH_SOCK", ""},
                               {"SLURM_CONF", "/run/slurm/slurm.conf"}});
  folder_ = "/run/work";
}

const Testbed& Testbed::get() {
  static const Testbed testbed = (skip_without_testbed(), Testbed());
  testbed.must("testbed mend");
  return testbed;
}

void skip_unless(const std::string& script, const std::string& what) {
  if (LocalShell().run(script).status == 0) return;
  const std::string reason = "for " + what + ", install the groups 'cluster' and 'mpi' of scripts/packages.txt";
  if (std::getenv("CI") != nullptr && geteuid() == 0) FAIL(reason);
  skip(reason);
}

std::vector<std::string> await_nodes(Job& probe) {
  std::istringstream words(probe.await("running\n"));
  std::vector<std::string> pids;
  for (std::string word; words >> word && word != "running";) pids.push_back(word);
  return pids;
}

}  // namespace tram::test
