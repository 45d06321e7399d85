// Spawned processes give the same results and errors wherever they run.
#include <tram/netconfig/spawn.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

int fibonacci(int n) {
  if (n < 2) return n;
  Future<int> first = spawn<fibonacci>(n - 1);
  const int second = fibonacci(n - 2);
  return first.get() + second;
}

std::string greet(const std::string& name, std::unique_ptr<int> times) { return name + std::to_string(*times); }

struct Odd : std::out_of_range {
  using std::out_of_range::out_of_range;
};

void throw_kind(int kind) {
  if (kind == 0) throw Error(ErrorCause::singular, "singular");
  if (kind == 1) throw Odd("odd");
  if (kind == 2) throw std::runtime_error("plain");
  throw 42;
}

/// Its end closes when it ends, and so does that of a process that it spawns in turn.
void wait_for_ever(Out<int> alive, int generations) {
  Future<void> child;
  if (generations > 1) child = spawn_on<wait_for_ever>(0, alive.share(), generations - 1);
  alive.send(generations);
  sleep_for(1000h);
}

void spawn_and_ignore(int worker) {
  const Future<void> ignored = spawn_on<throw_kind>(worker, 2);
  while (!ignored.is_done()) sleep_for(100us);
}

int last_worker(const Machine& machine) { return machine.workers() - 1; }

int most_alive = 0;
int spawns_alive = 0;

/// A lopsided tree, whose leaves take 1 ms. Returns their number.
int grow(int leaves) {
  if (leaves == 1) {
    charge(1e6);
    return 1;
  }
  most_alive = std::max(most_alive, ++spawns_alive);
  const int left = std::max(leaves / 4, 1);
  Future<int> larger = spawn<grow>(leaves - left);
  const int count = grow(left) + larger.get();
  --spawns_alive;
  return count;
}

}  // namespace

CONFORMANCE("a spawned process returns its result") {
  CHECK(spawn<fibonacci>(12).get() == 144);
  for (int worker = 0; worker < machine.workers(); ++worker) {
    CHECK(spawn_on<this_worker>(worker).get() == worker);
    CHECK(spawn_on<greet>(worker, "x", std::make_unique<int>(3)).get() == "x3");
  }
  CHECK_THAT(error_from([&] { (void)spawn_on<fibonacci>(machine.workers(), 1); }).what(),
             contains("cannot spawn fibonacci"));
  Future<int> once = spawn<fibonacci>(1);
  once.get();
  CHECK(error_from([&] { once.get(); }).kind() == ErrorKind::input);
}

CONFORMANCE("a spawned process runs without a get, even on a worker that is never idle") {
  auto [out, in] = channel<int>(1);
  (void)machine;
  const Future<void> writer = spawn<produce>(std::move(out), 1, 5);
  Received<int> received;
  while (received.status == Status::timeout) received = in.try_receive();
  CHECK(received.value == 5);
}

CONFORMANCE("get throws what the process threw") {
  for (const int worker : {0, last_worker(machine)}) {
    const auto get = [&](int kind) { spawn_on<throw_kind>(worker, kind).get(); };
    const Error error = error_from([&] { get(0); });
    CHECK(error.cause() == ErrorCause::singular);
    CHECK_THAT(error.process(), contains("throw_kind spawned on worker " + std::to_string(worker)));
    CHECK_THROWS_AS(get(1), std::out_of_range);
    CHECK_THROWS_WITH(get(1), "odd");
    CHECK(std::string(error_from([&] { get(2); }).what()) == "plain");
    CHECK(error_from([&] { get(3); }).kind() == ErrorKind::process);
  }
}

CONFORMANCE("dropping a future cancels its process and that one's own, and waits") {
  auto [out, in] = channel<int>();
  {
    const Future<void> future = spawn_on<wait_for_ever>(last_worker(machine), std::move(out), 2);
    CHECK(in.receive() + in.receive() == 3);
  }
  CHECK(!in.next());
  auto unstarted = channel<int>();
  (void)spawn<wait_for_ever>(std::move(unstarted.out), 1);
  CHECK(!unstarted.in.next());
}

CONFORMANCE("an ALT hears of the end of a process, and get of its cancellation") {
  auto [out, in] = channel<int>(1);
  Future<void> future = spawn_on<wait_for_ever>(last_worker(machine), std::move(out), 1);
  int timeouts = 0;
  const auto give_up = [&] {
    ++timeouts;
    future.cancel();
  };
  for (bool done = false; !done;) alt(on_done(future, [&] { done = true; }), on_timeout(1ms, give_up));
  CHECK(timeouts > 0);
  CHECK(future.is_done());
  CHECK(error_from([&] { future.get(); }).kind() == ErrorKind::closed);
  CHECK(!alt(on_done(future)));
}

CONFORMANCE("a supervisor restarts a process that fails") {
  int restarts = 0;
  Future<void> served = spawn_on<throw_kind>(last_worker(machine), 2);
  const auto restart = [&] { served = spawn_on<throw_kind>(++restarts % machine.workers(), 2); };
  while (restarts < 3) alt(on_done(served, restart));
  served.cancel();
  served = {};
  CHECK_NOTHROW(sleep_for(1ms));
}

CONFORMANCE("a failure that nobody takes ends the run") {
  for (const int holder : {0, last_worker(machine)}) {
    const Error error = error_from([&] {
      spawn_on<spawn_and_ignore>(holder, last_worker(machine)).get();
      sleep_for(1000h);
    });
    CHECK(std::string(error.what()) == "plain");
    CHECK_THAT(error.process(), contains("throw_kind"));
  }
}

COSTLY_CONFORMANCE("a deadlock names spawned processes") {
  auto [out, in] = channel<int>();
  Future<std::vector<int>> reader = spawn_on<drain>(last_worker(machine), std::move(in));
  const Error error = error_from([&] { reader.get(); });
  CHECK(error.kind() == ErrorKind::deadlock);
  CHECK_THAT(error.what(), contains("drain spawned on worker") && contains("waits for a process that it spawned"));
}

TEST_CASE("a lopsided recursion spreads over the workers, and holds few spawns at once") {
  constexpr int leaves = 8000;
  Machine machine({.simulation = Simulation{{.processors = 8}}});
  most_alive = 0;
  CHECK(grow(leaves) == leaves);
  CHECK(now() < Time(1100ms));
  CHECK(most_alive < 500);
}

}  // namespace tram::test
