#include "suite.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <numeric>

namespace tram::test {
namespace {

struct Placement {
  const char* name;
  MachineOptions options;
};

std::vector<Placement> placements() {
  // tests/cluster starts these under mpirun, with three ranks and with two.
  const std::string_view asked =
      std::getenv("TRAM_TEST_PLACEMENT") != nullptr ? std::getenv("TRAM_TEST_PLACEMENT") : "";
  if (asked.starts_with("mpi"))
    return {{"mpi", {.threads = 1, .mpi = true}}, {"mpi mixed", {.threads = 2, .mpi = true}}};
  return {
      {"one worker", {.threads = 1}},
      {"threads", {.threads = 3}},
      {"nodes", {.threads = 1, .nodes = 3}},
      {"mixed", {.threads = 2, .nodes = 2}},
      {"simulated", {.simulation = Simulation{{.processors = 3}}}},
      {"perturbed", {.simulation = Simulation{{.processors = 3}, 1}}},
  };
}

std::string last_words;

class Watchdog {
 public:
  Watchdog(const std::string& what, unsigned seconds) {
    last_words = "FAILED, by hanging: " + what + "\n";
    std::signal(SIGALRM, [](int /*signal*/) {
      [[maybe_unused]] const auto ignored = write(STDERR_FILENO, last_words.data(), last_words.size());
      _exit(1);
    });
    alarm(seconds);
  }
  Watchdog(const Watchdog&) = delete;
  ~Watchdog() { alarm(0); }
};

}  // namespace

void at_each_placement(const char* test_name, void (*body)(const MachineOptions&), Effort effort) {
  const char* only = std::getenv("TRAM_TEST_PLACEMENT");
  for (Placement placement : placements()) {
    if (only && std::string(only) != placement.name) continue;
    DYNAMIC_SECTION(placement.name) {
      const Watchdog watchdog(std::string(test_name) + " (" + placement.name + ")", effort.seconds);
      placement.options.map = Map::cyclic();
      std::optional<Simulation>& simulation = placement.options.simulation;
      // A return from here would hide the later sections from Catch2.
      if (!simulation || simulation->seed == 0) {
        body(placement.options);
        continue;
      }
      for (int seed = 1; seed <= effort.seeds; ++seed) {
        CAPTURE(seed);
        simulation->seed = seed;
        body(placement.options);
      }
    }
  }
}

void insist(bool condition, const char* text, int line) {
  if (!condition) throw std::logic_error("line " + std::to_string(line) + ": not so that " + text);
}

Error error_from(detail::FunctionRef<void()> action) {
  try {
    action();
  } catch (const Error& error) {
    return error;
  }
  throw std::logic_error("an Error was due, and none was thrown");
}

std::vector<int> numbers(int count, int first) {
  std::vector<int> result(count);
  std::iota(result.begin(), result.end(), first);
  return result;
}

std::vector<int> drain(In<int> in) {
  std::vector<int> result;
  for (const int value : in) result.push_back(value);
  return result;
}

void once_blocked(detail::FunctionRef<void()> wait, detail::FunctionRef<void()> then) {
  par([&] { wait(); },
      [&] {
        sleep_for(100us);  // A perturbed schedule may start this branch first.
        then();
      });
}

void announce(detail::FunctionRef<void()> wait, Out<int>& signal) {
  once_blocked(wait, [&] { signal.send(0); });
}

void produce(Out<int> out, int count, int first) {
  for (int i = 0; i < count; ++i) out.send(first + i);
}

void produce_until_closed(Out<int> out, int value) {
  while (alt(on_send(out, value))) {
  }
}

void relay(In<int> in, Out<int> out) {
  for (const int value : in) out.send(value);
}

void send_late(Out<int> out, int value) {
  sleep_for(30ms);
  out.send(value);
}

}  // namespace tram::test
