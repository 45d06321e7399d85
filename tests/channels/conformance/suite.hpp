// The conformance suite: every case runs at every placement, and must come out the same.
//
// Processor p is on worker p mod the number of workers, and the driver is on worker 0. So, except on one worker,
// processors 1 and 2 share a worker neither with each other nor with the driver.
#pragma once

#include <tram/channels/alt.hpp>
#include <tram/netconfig/network.hpp>
#include <tram/runtime/detail/scheduler.hpp>

#include "support/test.hpp"

namespace tram::test {

using namespace std::chrono_literals;

struct Effort {
  int seeds = 1;          ///< How many schedules a perturbed simulation tries.
  unsigned seconds = 60;  ///< After this long the case counts as hung, and the program ends.
};

/// Runs `body` at each placement, or at the one that TRAM_TEST_PLACEMENT names.
void at_each_placement(const char* test_name, void (*body)(const MachineOptions&), Effort effort = {});

/// For placed processes, which cannot reach Catch2: a failure travels to the driver as an exception.
void insist(bool condition, const char* text, int line);
#define INSIST(...) ::tram::test::insist(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __LINE__)

#define CONFORMANCE_DEFINE(body, name, seeds)            \
  static void body(Machine& machine);                    \
  TEST_CASE(name) {                                      \
    const auto run = [](const MachineOptions& options) { \
      Machine machine(options);                          \
      body(machine);                                     \
    };                                                   \
    at_each_placement(name, run, {seeds});               \
  }                                                      \
  static void body(Machine& machine)
#define CONFORMANCE_JOIN(a, b) a##b
#define CONFORMANCE_NAME(line) CONFORMANCE_JOIN(conformance_, line)
/// A test case whose body gets a fresh `machine` of each placement in turn.
#define CONFORMANCE(name) CONFORMANCE_DEFINE(CONFORMANCE_NAME(__LINE__), name, sanitized ? 2 : 20)
/// The same for a case that is too costly to repeat under many schedules.
#define COSTLY_CONFORMANCE(name) CONFORMANCE_DEFINE(CONFORMANCE_NAME(__LINE__), name, 1)

#if defined(TRAM_ASAN) || defined(TRAM_TSAN)
constexpr bool sanitized = true;
#else
constexpr bool sanitized = false;
#endif

/// The Error that the action throws. The test fails if it throws none.
Error error_from(detail::FunctionRef<void()> action);

/// first, ..., first + count - 1.
std::vector<int> numbers(int count, int first = 0);
/// All that comes before the close.
std::vector<int> drain(In<int> in);
/// Runs `wait`, and sends on `signal` once that has blocked. Whoever gets the signal finds the wait in place.
void announce(detail::FunctionRef<void()> wait, Out<int>& signal);
/// Runs `wait`, and beside it `then`, once `wait` has blocked.
void once_blocked(detail::FunctionRef<void()> wait, detail::FunctionRef<void()> then);

// Processes that many cases place.
void produce(Out<int> out, int count, int first);
void produce_until_closed(Out<int> out, int value);
void relay(In<int> in, Out<int> out);
void send_late(Out<int> out, int value);

}  // namespace tram::test
