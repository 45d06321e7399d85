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

struct Placement {
  const char* name;
  MachineOptions options;
  bool real = true;  ///< Whether its clock is the wall's, and its workers are threads of the OS.
};

/// Runs `body` at each placement, or at the one that TRAM_TEST_PLACEMENT names. A hang ends the program.
void at_each_placement(const char* test_name, void (*body)(const Placement&), unsigned patience_seconds = 60);

/// For placed processes, which cannot reach Catch2: a failure travels to the driver as an exception.
void insist(bool condition, const char* text, int line);
#define INSIST(...) ::tram::test::insist(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __LINE__)

#define CONFORMANCE_DEFINE(body, name)                                                   \
  static void body(::tram::Machine& machine);                                            \
  TEST_CASE(name) {                                                                      \
    ::tram::test::at_each_placement(name, [](const ::tram::test::Placement& placement) { \
      ::tram::Machine machine(placement.options);                                        \
      body(machine);                                                                     \
    });                                                                                  \
  }                                                                                      \
  static void body(::tram::Machine& machine)
#define CONFORMANCE_JOIN(a, b) a##b
#define CONFORMANCE_NAME(line) CONFORMANCE_JOIN(conformance_, line)
/// A test case whose body gets a fresh `machine` of each placement in turn.
#define CONFORMANCE(name) CONFORMANCE_DEFINE(CONFORMANCE_NAME(__LINE__), name)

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

// Processes that many cases place.
void produce(Out<int> out, int count, int first);
void produce_until_closed(Out<int> out, int value);
void relay(In<int> in, Out<int> out);
void send_late(Out<int> out, int value);

}  // namespace tram::test
