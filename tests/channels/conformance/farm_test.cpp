// A farm gives the same results and errors on every machine.
#include <map>
#include <set>
#include <tram/netconfig/farm.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

int square(int x) { return x * x; }

std::string look_up(const std::string& key, const std::map<std::string, std::string>& table, int times) {
  std::string result;
  while (times-- > 0) result += table.at(key);
  return result;
}

/// Later tasks end sooner, so that their errors are the first to be heard of.
int fail_from(int x, int first_bad) {
  if (x == first_bad) sleep_for(5ms);
  if (x >= first_bad && x % 2 == first_bad % 2) throw std::domain_error("no luck with " + std::to_string(x));
  return x;
}

int fail_at_first(int x, int failures) {
  thread_local std::map<int, int> attempts;
  if (++attempts[x] <= failures) throw std::runtime_error("not yet");
  attempts.erase(x);
  return x;
}

int work_for(int milliseconds) {
  charge(1e6 * milliseconds);
  sleep_for(std::chrono::milliseconds(milliseconds));
  return this_worker();
}

int compute_for(int milliseconds) {
  charge(1e6 * milliseconds);
  return this_worker();
}

int sum_by_processes(int count) {
  auto pipe = channel<int>();
  int sum = 0;
  par([&] { produce(std::move(pipe.out), count, 1); },
      [&] {
        for (const int value : pipe.in) sum += value;
      });
  return sum;
}

int wait_for_ever(int /*task*/) {
  auto ends = channel<int>();
  return ends.in.receive();
}

std::size_t size_of(int /*task*/, const std::vector<char>& bytes) { return bytes.size(); }

std::vector<int> squares(int count) {
  std::vector<int> result = numbers(count);
  for (int& x : result) x *= x;
  return result;
}

}  // namespace

CONFORMANCE("a farm's results are in the order of its tasks") {
  for (const int count : {0, 1, 2, 7, 3000}) CHECK(farm<square>(machine, numbers(count)) == squares(count));
  const std::map<std::string, std::string> table{{"a", "x"}, {"b", "yz"}};
  CHECK(farm<look_up>(machine, std::set<std::string>{"a", "b"}, table, 2) == std::vector<std::string>{"xx", "yzyz"});
  CHECK(farm<sum_by_processes>(machine, std::vector{3, 4}) == std::vector{6, 10});
}

CONFORMANCE("a farm stops with the first task that fails, by number") {
  const Error error = error_from([&] { farm<fail_from>(machine, numbers(500), 41); });
  CHECK(std::string(error.what()) == "task 41 of fail_from failed: no luck with 41");
  CHECK(error.kind() == ErrorKind::process);
  CHECK(farm<square>(machine, numbers(5)) == squares(5));
}

CONFORMANCE("try_farm collects the errors, after the retries") {
  const auto results = try_farm<fail_from>(machine, numbers(100), 41);
  REQUIRE(results.size() == 100);
  for (int x = 0; x < 100; ++x) {
    const bool fails = x >= 41 && x % 2 == 1;
    CHECK(results[x].value == (fails ? std::nullopt : std::optional(x)));
    CHECK(results[x].error == (fails ? "no luck with " + std::to_string(x) : ""));
  }
  CHECK(farm<fail_at_first>(machine, {.retries = 2}, numbers(20), 2) == numbers(20));
  CHECK(try_farm<fail_at_first>(machine, {.retries = 2}, std::vector{-1}, 1000).at(0).error == "not yet");
}

COSTLY_CONFORMANCE("a deadlock within a task is reported") {
  CHECK(error_from([&] { farm<wait_for_ever>(machine, numbers(1)); }).kind() == ErrorKind::deadlock);
}

CONFORMANCE("a stream keeps its order, and reads only a window ahead of a slow reader") {
  auto tasks = channel<int>();
  auto results = channel<int>();
  int sent = 0;
  std::vector<int> received;
  par(
      [&, out = std::move(tasks.out)]() mutable {
        for (; sent < 300; ++sent) out.send(sent);
      },
      [&] { farm<square>(machine, {.window = 10}, std::move(tasks.in), std::move(results.out)); },
      [&] {
        sleep_for(5ms);
        for (const int result : results.in) {
          received.push_back(result);
          INSIST(sent <= std::ssize(received) + 10);
        }
      });
  CHECK(received == squares(300));
}

CONFORMANCE("a stream answers each task before the next is sent") {
  auto tasks = channel<int>();
  auto results = channel<TaskResult<int>>();
  par([&] { try_farm<fail_from>(machine, std::move(tasks.in), std::move(results.out), 3); },
      [&, out = std::move(tasks.out)]() mutable {
        for (int x = 0; x < 6; ++x) {
          out.send(x);
          INSIST(results.in.receive().value.has_value() == (x != 3 && x != 5));
        }
      });
  CHECK(!results.in.next());
}

CONFORMANCE("a stream that fails has sent the results before the failure, and does not wait for more tasks") {
  auto tasks = channel<int>(10);
  auto results = channel<int>(10);
  for (int x = 0; x < 10; ++x) tasks.out.send(x);
  CHECK_THAT(error_from([&] { farm<fail_from>(machine, std::move(tasks.in), std::move(results.out), 4); }).what(),
             contains("task 4"));
  CHECK(drain(std::move(results.in)) == numbers(4));
}

CONFORMANCE("a farm reports its progress, and stops when that throws or the farm is cancelled") {
  std::vector<std::size_t> reported;
  const auto note = [&](std::size_t done, std::size_t total) {
    INSIST(total == 50);
    reported.push_back(done);
  };
  farm<square>(machine, {.progress = note}, numbers(50));
  CHECK(std::ranges::is_sorted(reported));
  CHECK(reported.back() == 50);
  const std::vector<int> endless(1'000'000, 1);
  const auto give_up = [](std::size_t done, std::size_t /*total*/) {
    if (done > 2) throw std::range_error("enough");
  };
  CHECK_THROWS_AS(farm<work_for>(machine, {.progress = give_up}, endless), std::range_error);
  const auto interrupt = [] {
    sleep_for(5ms);
    throw std::range_error("enough");
  };
  CHECK_THROWS_AS(par([&] { farm<work_for>(machine, endless); }, interrupt), std::range_error);
}

COSTLY_CONFORMANCE("a farm's shared arguments cross to each node once") {
  constexpr std::size_t size = 1'000'000;
  CHECK(farm<size_of>(machine, numbers(100), std::vector<char>(size)) == std::vector<std::size_t>(100, size));
  CHECK(machine.traffic().remote_bytes / size == machine.nodes().size() - 1);
}

TEST_CASE("long tasks that share a batch of short ones are taken back for idle workers") {
  Machine machine({.simulation = Simulation{{.processors = 8}}});
  std::vector<int> milliseconds(20'000, 0);
  std::fill_n(milliseconds.begin() + 10'000, 8, 500);
  const std::vector<int> workers = farm<compute_for>(machine, milliseconds);
  CHECK(std::set(workers.begin() + 10'000, workers.begin() + 10'008).size() == 8);
  CHECK(now() < Time(510ms));
}

}  // namespace tram::test
