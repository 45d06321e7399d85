// What a machine does with memory, cores and the other resources of its hosts.
#include <dirent.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ctime>
#include <fstream>
#include <tram/netconfig/resident.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

using Words = std::vector<std::uint64_t>;

/// A figure of /proc/self/status; sizes are in KiB.
long own_status(const std::string& field) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != field + ":") {
  }
  long value = 0;
  INSIST(status >> value);
  return value;
}

int open_descriptors() {
  DIR* directory = opendir("/proc/self/fd");
  int count = 0;
  while (readdir(directory)) ++count;
  closedir(directory);
  return count;
}

void store_all(In<int> in, const Resident<std::vector<int>>& store) {
  sleep_for(10ms);
  *store = drain(std::move(in));
}

void send_stored(const Resident<std::vector<int>>& store, Out<int> out) {
  for (const int value : *store) out.send(value);
}

constexpr int flood_mebibytes = 200;
constexpr long allowed_growth_kibibytes = 64 << 10;

void flood(Out<Words> out) {
  const long before = own_status("VmRSS");
  for (int i = 0; i < flood_mebibytes; ++i) out.send(Words(1 << 17, i));
  INSIST(sanitized || own_status("VmRSS") - before < allowed_growth_kibibytes);
}

void sip(In<Words> in) {
  const long before = own_status("VmRSS");
  sleep_for(200ms);
  for (std::uint64_t i = 0; i < flood_mebibytes; ++i) {
    INSIST(in.receive().back() == i);
    INSIST(sanitized || own_status("VmRSS") - before < allowed_growth_kibibytes);
  }
}

void send_pattern(Out<Words> out, std::size_t count) {
  Words words(count);
  for (std::size_t i = 0; i < count; ++i) words[i] = i * 0x9e3779b97f4a7c15;
  out.send(std::move(words));
}

void check_pattern(In<Words> in, std::size_t count) {
  const Words words = in.receive();
  std::size_t right = 0;
  while (right < words.size() && words[right] == right * 0x9e3779b97f4a7c15) ++right;
  INSIST(right == count && words.size() == count);
}

void send_one_message(const MachineOptions& options, std::size_t bytes) {
  Machine machine(options);
  Network net(machine, Linear(3));
  auto data = net.channel<Words>("data");
  net.place<send_pattern>(1, data.out(), bytes / 8);
  net.place<check_pattern>(2, data.in(), bytes / 8);
  CHECK_NOTHROW(net.wait());
}

/// Reports the CPU time, in microseconds, that its whole node uses in an idle second.
void measure_idleness(const Site& /*site*/, Barrier barrier, Out<int> out) {
  barrier.sync();
  sleep_for(100ms);
  const std::clock_t start = std::clock();
  sleep_for(1s);
  const std::clock_t used = std::clock() - start;
  sleep_for(50ms);
  out.send(static_cast<int>(used * 1'000'000 / CLOCKS_PER_SEC));
}

void circulate(const Site& site, Links<int> links, int laps) {
  for (int lap = 0; lap < laps; ++lap) {
    if (site.processor == 0) links.out(east).send(lap);
    INSIST(links.in(west).receive() == lap);
    if (site.processor != 0) links.out(east).send(lap);
  }
}

void run_ring(const MachineOptions& options, int size, int laps) {
  Machine machine(options);
  Network net(machine, Ring(size));
  net.place_all<circulate>(net.links<int>("ring"), laps);
  net.wait();
}

}  // namespace

CONFORMANCE("values in flight when their writer or their network ends are still delivered") {
  const Resident<std::vector<int>> store(machine, Linear(3));
  {
    Network net(machine, Linear(3));
    auto data = net.channel<int>("data", 500);
    net.place<store_all>(2, data.in(), store);
    net.start();
    produce(data.out(), 500, 0);
  }
  Network net(machine, Linear(3));
  auto data = net.channel<int>("data", 500);
  net.place<send_stored>(2, store, data.out());
  auto in = data.in();
  net.wait();
  const std::vector<int> stored = drain(std::move(in));
  CHECK(stored == numbers(500));
}

CONFORMANCE("a network can be cancelled, and its machine stopped, in the thick of traffic") {
  Network net(machine, Linear(4));
  auto first = net.channel<int>("first", 1000);
  auto second = net.channel<int>("second", 1000);
  net.place<produce_until_closed>(1, first.out(), 7);
  net.place<relay>(2, first.in(), second.out());
  auto in = second.in();
  net.start();
  for (int i = 0; i < 100; ++i) REQUIRE(in.receive() == 7);
  net.cancel();
}

COSTLY_CONFORMANCE("a fast sender to a slow reader stays within bounded memory") {
  Network net(machine, Linear(3));
  auto data = net.channel<Words>("data", 4);
  net.place<flood>(1, data.out());
  net.place<sip>(2, data.in());
  CHECK_NOTHROW(net.wait());
}

TEST_CASE("a long message in flight is not taken for a deadlock") {
  at_each_placement("long message", [](const MachineOptions& options) { send_one_message(options, 100 << 20); });
}

TEST_CASE("a message of 3 GiB arrives whole", "[.slow]") {
  const auto send = [](const MachineOptions& options) { send_one_message(options, std::size_t{3} << 30); };
  at_each_placement("3 GiB", send, {.seconds = 600});
}

TEST_CASE("a machine can be started and stopped many times, and leaves nothing behind") {
  at_each_placement("restart", [](const MachineOptions& options) {
    for (int i = 0; i < 2; ++i) run_ring(options, 4, 3);
    const int descriptors = open_descriptors();
    const long threads = own_status("Threads");
    const long mapped = own_status("VmSize");
    for (int i = 0; i < 10; ++i) run_ring(options, 4, 3);
    CHECK(open_descriptors() == descriptors);
    // The kernel counts a thread for a moment after it has been joined.
    for (int i = 0; i < 1000 && own_status("Threads") > threads; ++i) usleep(1000);
    CHECK(own_status("Threads") <= threads);
    CHECK(own_status("VmSize") - mapped < 512 << 10);  // Ten slabs of stacks would be over 1 GiB.
    CHECK(waitpid(-1, nullptr, WNOHANG) == -1);
  });
}

TEST_CASE("an idle machine uses under 1% of a core") {
  at_each_placement("idle", [](const MachineOptions& options) {
    if (options.simulation || sanitized) return;
    Machine machine(options);
    Network net(machine, Linear(machine.workers()));
    auto reports = net.channel<int>("reports");
    net.place_all<measure_idleness>(net.barrier("start"), reports.out());
    net.start();
    for (const int microseconds : drain(reports.in())) CHECK(microseconds < 10'000);
  });
}

// Workers that spun while they waited would need a time slice of the OS for each of these 8,000 hops.
TEST_CASE("eight workers or nodes make progress on however few cores") {
  const int nodes = GENERATE(1, 8);
  const auto start = std::chrono::steady_clock::now();
  run_ring({.threads = 8 / nodes, .nodes = nodes}, 8, 1000);
  CHECK((sanitized || std::chrono::steady_clock::now() - start < 20s));
}

}  // namespace tram::test
