// A computation on one worker delays only that worker's processes.
//
// In each case a process computes, without yielding, until the test releases it. So a case that waited for the
// computation would hang, and none needs a stopwatch.
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <thread>

#include "suite.hpp"

namespace tram::test {
namespace {

/// A computation, on any node, lasts for as long as its file exists. In a simulation it lasts an hour.
class Hold {
 public:
  explicit Hold(const Machine& machine) {
    if (detail::is_simulated(machine)) return;
    path = std::filesystem::temp_directory_path() / ("tram-hold-" + std::to_string(getpid()));
    const std::ofstream file(path);
  }
  Hold(const Hold&) = delete;
  ~Hold() { release(); }
  /// Checks that the computation is still going on, and ends it.
  void finish() const {
    if (path.empty()) CHECK(now() - start_ < 1h);
    release();
  }
  std::string path;

 private:
  void release() const { std::filesystem::remove(path); }
  Time start_ = now();
};

void compute(const std::string& hold) {
  if (hold.empty()) return charge(3600e9);
  while (std::filesystem::exists(hold)) std::this_thread::sleep_for(200us);
}

/// The computation begins as soon as the driver has been told, since a send to a buffer does not switch.
void tell_and_compute(Out<int> began, const std::string& hold) {
  began.send(0);
  compute(hold);
}

void hold_reader_and_compute(In<int> /*unread*/, Out<int> began, const std::string& hold) {
  tell_and_compute(std::move(began), hold);
}

void choose_once(In<int> first, In<int> second, Out<int> chosen) {
  const auto report = [&](int value) { chosen.send(value); };
  alt(on_receive(first, report), on_receive(second, report));
}

void choose_beside_a_computation(In<int> first, In<int> second, Out<int> chosen, Out<int> began,
                                 const std::string& hold) {
  once_blocked([&] { choose_once(std::move(first), std::move(second), std::move(chosen)); },
               [&] { tell_and_compute(std::move(began), hold); });
}

void resign_and_compute(Barrier barrier, Out<int> began, const std::string& hold) {
  barrier.close();
  tell_and_compute(std::move(began), hold);
}

void sync_often(Barrier barrier) {
  for (int round = 0; round < 5; ++round) barrier.sync();
}

void produce_by_alt(Out<int> out, int count) {
  for (int value = 0; value < count; ++value) alt(on_send(out, value));
}

/// Passes values on, and computes for just long enough, now and then, that the stand-in comes and goes.
void relay_and_compute(In<int> in, In<int> never, Out<int> out) {
  const auto pass_on = [&](int value) {
    if (value % 4 == 0) {
      charge(2.5e6);
      std::this_thread::sleep_for(std::chrono::microseconds(1500 + value * 37 % 1000));
    }
    alt(on_send(out, value));
  };
  for (bool open = true; open;)
    alt(on_receive(in, pass_on).on_close([&] { open = false; }), on_receive(never, [](int) {}));
}

/// A network whose processor 1 is to compute.
struct Scene {
  explicit Scene(Machine& machine) : net(machine, Linear(3)), hold(machine) {}
  void start() {
    In<int> in = began.in();
    net.start();
    in.receive();
  }
  Network net;
  Hold hold;  // It ends before the network is waited for.
  Channel<int> began = net.channel<int>("began", 1);
};

}  // namespace

CONFORMANCE("an ALT chooses, and times out, while the home of a guard computes") {
  if (machine.workers() == 1) return;
  Scene scene(machine);
  auto stalled = scene.net.channel<int>("stalled");
  auto open = scene.net.channel<int>("open");
  auto echo = scene.net.channel<int>("echo");
  scene.net.place<hold_reader_and_compute>(1, stalled.in(), scene.began.out(), scene.hold.path);
  scene.net.place<relay>(2, open.in(), echo.out());
  Out<int> to_stalled = stalled.out();
  Out<int> to_open = open.out();
  In<int> from_echo = echo.in();
  scene.start();
  for (int value = 0; value < 3; ++value) {
    pri_alt(on_send(to_stalled, -1), on_send(to_open, value));
    CHECK(from_echo.receive() == value);
  }
  CHECK(to_stalled.send_for(1, 2ms) == Status::timeout);
  CHECK(to_stalled.try_send(1) == Status::timeout);
  scene.hold.finish();
}

CONFORMANCE("a shared end serves its other readers while its home computes") {
  if (machine.workers() == 1) return;
  for (const std::size_t capacity : {0, 2}) {
    Scene scene(machine);
    auto pool = scene.net.channel<int>("pool", capacity);
    auto echo = scene.net.channel<int>("echo");
    In<int> reader = pool.in();
    scene.net.place<hold_reader_and_compute>(1, reader.share(), scene.began.out(), scene.hold.path);
    scene.net.place<relay>(2, std::move(reader), echo.out());
    scene.net.place<produce>(0, pool.out(), 10, 0);
    In<int> from_echo = echo.in();
    scene.start();
    const std::vector<int> echoed = drain(std::move(from_echo));
    CHECK(echoed == numbers(10));
    scene.hold.finish();
  }
}

CONFORMANCE("an ALT that was waiting on a worker that now computes keeps no other ALT waiting") {
  if (machine.workers() == 1) return;
  Scene scene(machine);
  auto first = scene.net.channel<int>("first");
  auto second = scene.net.channel<int>("second");
  auto chosen = scene.net.channel<int>("chosen");
  // The driver is the home of the second, so the other ALT has to negotiate.
  In<int> second_in = second.in();
  scene.net.place<choose_beside_a_computation>(1, first.in(), second_in.share(), chosen.out(), scene.began.out(),
                                               scene.hold.path);
  Out<int> to_first = first.out();
  Out<int> to_second = second.out();
  In<int> from_chosen = chosen.in();
  scene.start();
  CHECK(alt(on_send(to_first, 7)));
  CHECK(to_second.send_for(8, 2ms) == Status::timeout);
  scene.hold.finish();
  CHECK(from_chosen.receive() == 7);
}

CONFORMANCE("a barrier goes on while its home computes") {
  if (machine.workers() == 1) return;
  Scene scene(machine);
  Barrier barrier = scene.net.barrier("rounds");
  scene.net.place<resign_and_compute>(1, barrier.share(), scene.began.out(), scene.hold.path);
  scene.net.place<sync_often>(2, barrier.share());
  scene.start();
  sync_often(std::move(barrier));
  scene.hold.finish();
}

CONFORMANCE("a network starts, and is cancelled, while one of its workers computes for another") {
  if (machine.workers() == 1) return;
  Scene scene(machine);
  scene.net.place<tell_and_compute>(1, scene.began.out(), scene.hold.path);
  scene.start();
  Network net(machine, Linear(3));
  auto unread = net.channel<int>("unread");
  net.place<relay>(1, unread.in(), Out<int>());
  Out<int> out = unread.out();
  net.place<produce>(2, out.share(), 1, 0);
  net.start();
  CHECK(out.send_for(1, 2ms) == Status::timeout);
  net.cancel();
  scene.hold.finish();
}

CONFORMANCE("a child of the driver is cancelled in a send whose home computes") {
  if (machine.workers() == 1) return;
  Scene scene(machine);
  auto stalled = scene.net.channel<int>("stalled");
  scene.net.place<hold_reader_and_compute>(1, stalled.in(), scene.began.out(), scene.hold.path);
  Out<int> out = stalled.out();
  scene.start();
  CHECK_THROWS_AS(par([&] { out.send(1); }, [] { throw std::range_error("enough"); }), std::range_error);
  scene.hold.finish();
}

COSTLY_CONFORMANCE("no value is lost or doubled while stand-ins come and go") {
  constexpr int count = 200;
  Network net(machine, Linear(3));
  auto pool = net.channel<int>("pool");
  auto results = net.channel<int>("results");
  auto never = net.channel<int>("never");
  In<int> reader = pool.in();
  In<int> never_in = never.in();
  Out<int> writer = results.out();
  for (int k = 1; k <= 6; ++k) net.place<relay_and_compute>(k % 3, reader.share(), never_in.share(), writer.share());
  net.place<produce_by_alt>(2, pool.out(), count);
  reader.close();
  writer.close();
  In<int> in = results.in();
  net.start();
  std::vector<int> values = drain(std::move(in));
  std::ranges::sort(values);
  CHECK(values == numbers(count));
}

}  // namespace tram::test
