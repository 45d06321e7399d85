// Stacks and their guards. An overflow ends the program, so those cases run in a copy of it.
#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <tram/netconfig/network.hpp>
#include <tram/netconfig/run.hpp>
#include <tram/runtime/detail/scheduler.hpp>

#include "support/test.hpp"

using namespace tram;

namespace {

struct Ending {
  int status = -1;
  std::string output;
};

Ending run_apart(const std::string& settings, const std::string& test_name) {
  const std::string command = fmt::format("{} exec /proc/{}/exe '{}' 2>&1", settings, getpid(), test_name);
  FILE* pipe = popen(command.c_str(), "r");
  REQUIRE(pipe);
  Ending ending;
  for (int c = 0; (c = std::fgetc(pipe)) != EOF;) ending.output += static_cast<char>(c);
  if (const int status = pclose(pipe); WIFEXITED(status)) ending.status = WEXITSTATUS(status);
  return ending;
}

template <std::size_t FrameBytes>
[[gnu::noinline]] void descend(std::size_t bytes) {
  volatile char frame[FrameBytes];
  frame[0] = 1;
  if (bytes > FrameBytes) descend<FrameBytes>(bytes - FrameBytes);
  frame[FrameBytes - 1] = frame[0];
}

void burrow(std::size_t bytes) { descend<1024>(bytes); }
void burrow_in_child(std::size_t bytes) {
  par([&] { burrow(bytes); });
}
void burrow_by_leaps(std::size_t bytes) { descend<300'000>(bytes); }

template <auto Function>
void use_stack(const MachineOptions& options, std::size_t stack_bytes, std::size_t used_bytes) {
  Machine machine(options);
  Network net(machine, Linear(2));
  net.set_stack_bytes(stack_bytes);
  net.place<Function>(1, used_bytes);
  net.wait();
}

void pass_on(const Site& site, Links<int> links) {
  if (site.processor == 0) links.out(east).send(0);
  const int count = links.in(west).receive() + 1;
  if (site.processor != 0) return links.out(east).send(count);
  CHECK(count == site.topology.size());
}

constexpr std::size_t mebibyte = 1 << 20;

}  // namespace

TEST_CASE("overflow on one worker", "[.apart]") { use_stack<burrow>({.threads = 1}, mebibyte, 8 * mebibyte); }
TEST_CASE("overflow on a thread", "[.apart]") { use_stack<burrow>({.threads = 2}, 64 << 10, mebibyte); }
TEST_CASE("overflow on a node", "[.apart]") {
  try {
    use_stack<burrow>({.threads = 1, .nodes = 2}, mebibyte, 8 * mebibyte);
  } catch (const Error& error) {
    std::fputs(error.what(), stderr);
    std::_Exit(exit_status(error));
  }
}
TEST_CASE("overflow in a child", "[.apart]") { use_stack<burrow_in_child>({.threads = 1}, mebibyte, 8 * mebibyte); }
TEST_CASE("overflow by large frames", "[.apart]") {
  use_stack<burrow_by_leaps>({.threads = 1}, mebibyte, 8 * mebibyte);
}

TEST_CASE("more stacks than the kernel has mappings", "[.apart]") {
  Machine machine({.threads = 1});
  Network net(machine, Ring(70'000));
  net.set_stack_bytes(64 << 10);
  net.place_all<pass_on>(net.links<int>("ring"));
  net.wait();
}

TEST_CASE("a stack overflow ends the run and names the process") {
  const std::string settings = GENERATE("", "TRAM_MPROTECT_GUARDS=1");
  const std::string where = GENERATE("on one worker", "on a thread", "on a node", "in a child", "by large frames");
  CAPTURE(settings, where);
  const Ending ending = run_apart(settings, "overflow " + where);
  CHECK(ending.status == 3);
  CHECK_THAT(ending.output, test::contains("stack overflow") && test::contains("burrow"));
}

TEST_CASE("a process and its children get the stack that was asked for") {
  CHECK_NOTHROW(use_stack<burrow>({.threads = 2}, 32 * mebibyte, 8 * mebibyte));
  CHECK_NOTHROW(use_stack<burrow_in_child>({.threads = 2}, 32 * mebibyte, 8 * mebibyte));
}

// The sanitizers keep too much for each process.
#if !defined(TRAM_ASAN) && !defined(TRAM_TSAN)
TEST_CASE("a large network runs where guard pages are dear") {
  const Ending ending = run_apart("TRAM_MPROTECT_GUARDS=1", "more stacks than the kernel has mappings");
  CAPTURE(ending.output);
  CHECK(ending.status == 0);
}
#endif
