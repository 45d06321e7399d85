// Placement, wiring, resident data, and how a network fails.
#include <algorithm>
#include <atomic>
#include <thread>
#include <tram/netconfig/resident.hpp>
#include <tram/netconfig/run.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

void greet_neighbours(const Site& site, Links<int> links) {
  const Topology& topology = site.topology;
  INSIST(topology.at(site.row, site.column) == site.processor);
  par_for(topology.ports(site.processor), [&](std::size_t index) {
    const int port = static_cast<int>(index);
    const std::optional<int> neighbour = topology.neighbour(site.processor, port);
    INSIST(links.has(port) == neighbour.has_value());
    if (!neighbour) return INSIST(error_from([&] { links.out(port); }).kind() == ErrorKind::input);
    const int theirs = 100 * *neighbour + topology.opposite(site.processor, port);
    par([&] { produce(std::move(links.out(port)), 1, 100 * site.processor + port); },
        [&] { INSIST(drain(std::move(links.in(port))) == std::vector{theirs}); });
  });
}

void greet_everybody(const Site& site, const Mesh& mesh) {
  INSIST(mesh.address() == site.address);
  int sum = 0;
  par_for(mesh.driver(), [&](std::size_t index) {
    const int peer = static_cast<int>(index);
    par([&] { mesh.to<int>(peer, 1).send(-site.address); }, [&] { mesh.to<int>(peer).send(site.address); },
        [&] { mesh.to<std::string>(peer).send("hello"); },
        [&] {
          INSIST(mesh.from<std::string>(peer).receive() == "hello");
          const int value = mesh.from<int>(peer).receive();
          INSIST(mesh.from<int>(peer, 1).receive() == -value);
          sum += value;
        });
  });
  mesh.to<int>(mesh.driver()).send(sum * mesh.from<int>(mesh.driver()).receive());
}

struct Counted {
  Counted() { ++alive; }
  Counted(const Counted&) = delete;
  ~Counted() { --alive; }
  static inline std::atomic<int> alive = 0;
  int value = 0;
};

void accumulate(const Site& site, const Resident<Counted>& total, Out<int> out) {
  out.send(total->value += site.processor);
}

void wait_until_freed(const Site& /*site*/) {
  for (const Time start = now(); Counted::alive > 0; sleep_for(1ms)) INSIST(now() - start < 20s);
}

void report_worker(const Site& site, Out<int> out) { out.send(100 * site.processor + this_worker()); }

enum class Fault { standard, numerical, unknown };

void saboteur(Out<int> /*out*/, Fault fault) {
  sleep_for(2ms);
  par([&] {
    if (fault == Fault::standard) throw std::out_of_range("a spanner in the works");
    if (fault == Fault::numerical) throw Error(ErrorKind::numerical, "a spanner in the works");
    throw fault;
  });
}

/// Blocks until it is cancelled, and records that its stack was unwound.
void bystander(const Site& /*site*/, Resident<Counted> state, Barrier started) {
  state->value = 1000;
  try {
    started.sync();
    sleep_for(1h);
  } catch (const Cancelled&) {
    state->value = 0;
    throw;
  }
}

void stubborn_sender(Out<int> out, In<int> in) {
  out.send(0);
  in.receive();
}

void hopeful_chooser(Out<int> out, In<int> in) {
  alt(on_receive(in, [](int) {}));
  out.send(0);
}

void lone_syncer(Barrier barrier) { barrier.sync(); }

enum class Delay { computing, sleeping, calling, choosing };

void dawdle(Out<int> out, Delay delay) {
  constexpr auto length = 350ms;
  const auto stall = [=] { std::this_thread::sleep_for(length); };
  auto idle = channel<int>();
  switch (delay) {
    case Delay::computing: stall(); break;
    case Delay::sleeping: sleep_for(length); break;
    case Delay::calling: blocking(stall); break;
    case Delay::choosing: INSIST(idle.in.receive_for(length).status == Status::timeout); break;
  }
  out.send(1);
}

std::vector<int> sorted(std::vector<int> values) {
  std::sort(values.begin(), values.end());
  return values;
}

std::vector<int> add_processor_numbers(Machine& machine, const Resident<Counted>& totals) {
  Network net(machine, Linear(4));
  auto results = net.channel<int>("results");
  net.place_all<accumulate>(totals, results.out());
  net.start();
  return sorted(drain(results.in()));
}

Error deadlock_in(detail::FunctionRef<void()> run) {
  const Time start = now();
  Error error = error_from(run);
  CHECK(now() - start < 2s);
  CHECK(error.kind() == ErrorKind::deadlock);
  CHECK(exit_status(error) == 3);
  return error;
}

}  // namespace

CONFORMANCE("processes run where the map puts them") {
  Network net(machine, Linear(7));
  auto reports = net.channel<int>("reports");
  net.place_all<report_worker>(reports.out());
  net.start();
  std::vector<int> expected = numbers(7);
  for (int& p : expected) p = 100 * p + p % machine.workers();
  CHECK(sorted(drain(reports.in())) == expected);
}

CONFORMANCE("links join each port to its neighbour's opposite port") {
  for (const Topology& topology :
       std::vector<Topology>{Linear(1), Ring(2), Ring(5), Grid(2, 3), Torus(2, 3), Triangle(3), Hypercube(3),
                             Tree(8, 3), Graph(4, {{0, 3}, {3, 1}})}) {
    CAPTURE(topology.name());
    Network net(machine, topology);
    net.place_all<greet_neighbours>(net.links<int>("greetings"));
    CHECK_NOTHROW(net.wait());
  }
}

CONFORMANCE("a mesh joins every pair of addresses, and keeps types and lanes apart") {
  Network net(machine, Linear(3));
  const Array annex = net.add(Ring(2));
  const Mesh mesh = net.mesh("mesh");
  net.place_all<greet_everybody>(mesh);
  net.place_on<greet_everybody>(annex, mesh);
  net.start();
  REQUIRE(mesh.driver() == 5);
  for (int address = 0; address < 5; ++address) {
    mesh.to<int>(address).send(address);
    CHECK(mesh.from<int>(address).receive() == 10 * address);
  }
}

CONFORMANCE("resident values outlive networks, and are freed with their last handle") {
  Resident<Counted> copy;
  {
    const Resident<Counted> totals(machine, Linear(4));
    CHECK_THROWS_AS(*totals, Error);
    CHECK(add_processor_numbers(machine, totals) == std::vector{0, 1, 2, 3});
    copy = totals;
  }
  CHECK(add_processor_numbers(machine, copy) == std::vector{0, 2, 4, 6});
  copy = {};
  Network net(machine, Linear(4));
  net.place_all<wait_until_freed>();
  net.wait();
}

CONFORMANCE("traffic counts each message once") {
  Network net(machine, Linear(3));
  auto first = net.channel<int>("first");
  auto second = net.channel<int>("second", 50);
  net.place<produce>(1, first.out(), 50, 0);
  net.place<relay>(2, first.in(), second.out());
  net.start();
  drain(second.in());
  net.wait();
  const auto crosses = [&](int a, int b) {
    return machine.node_of(a % machine.workers()) != machine.node_of(b % machine.workers());
  };
  CHECK(machine.traffic().messages == 100);
  CHECK(machine.traffic().bytes == 100 * sizeof(int));
  CHECK(machine.traffic().remote_bytes == (crosses(1, 2) + crosses(2, 0)) * sizeof(int) * 50);
}

CONFORMANCE("misuse of a network is refused") {
  Network net(machine, Linear(2));
  auto data = net.channel<int>("data");
  auto out = data.out();
  CHECK(error_from([&] { data.out(); }).kind() == ErrorKind::input);
  CHECK(error_from([&] { out.send(1); }).kind() == ErrorKind::input);
  CHECK(error_from([&] { net.place<produce>(2, out.share(), 0, 0); }).kind() == ErrorKind::input);
  CHECK(error_from([&] { net.place<produce>(-1, out.share(), 0, 0); }).kind() == ErrorKind::input);
  net.start();
  CHECK(error_from([&] { net.channel<int>("late"); }).kind() == ErrorKind::input);
}

CONFORMANCE("an exception reaches the driver with its kind, its message and the process's name") {
  for (const Fault fault : {Fault::standard, Fault::numerical, Fault::unknown}) {
    for (const std::string route : {"wait", "channel", "destructor"}) {
      CAPTURE(fault, route);
      const Error error = error_from([&] {
        Network net(machine, Linear(3));
        auto data = net.channel<int>("data");
        net.place<saboteur>(2, data.out(), fault);
        net.start();
        if (route == "wait") net.wait();
        if (route == "channel") drain(data.in());
        CHECK(route == "destructor");
      });
      CHECK(error.kind() == (fault == Fault::numerical ? ErrorKind::numerical : ErrorKind::process));
      CHECK_THAT(error.process(), contains("saboteur"));
      if (fault != Fault::unknown) CHECK_THAT(error.what(), contains("a spanner in the works"));
    }
  }
}

CONFORMANCE("a failure is never taken for a clean close by the processes downstream") {
  for (int round = 0; round < 10; ++round) {
    Network net(machine, Linear(3));
    auto first = net.channel<int>("first");
    auto second = net.channel<int>("second");
    net.place<saboteur>(1 + round % 2, first.out(), Fault::standard);
    net.place<relay>(round % 3, first.in(), second.out());
    net.start();
    CHECK_THAT(error_from([&] { drain(second.in()); }).process(), contains("saboteur"));
  }
}

CONFORMANCE("a network that is cancelled, or fails, unwinds all its processes and leaves the machine usable") {
  for (const std::string cause : {"cancel", "driver", "process"}) {
    CAPTURE(cause);
    const Resident<Counted> states(machine, Linear(4));
    const auto run = [&] {
      Network net(machine, Linear(4));
      Barrier started = net.barrier("started");
      net.place_all<bystander>(states, started.share());
      auto fuse = net.channel<int>("fuse");
      auto idle = net.channel<int>("idle");
      net.place<hopeful_chooser>(2, idle.out(), fuse.in());
      net.start();
      started.sync();
      if (cause == "driver") throw Error(ErrorKind::input, "the driver's own");
      if (cause == "cancel") return net.cancel();
      idle.in().close();
      fuse.out().send(0);
      net.wait();
    };
    if (cause == "cancel") {
      run();
    } else {
      CHECK(error_from(run).kind() == (cause == "driver" ? ErrorKind::input : ErrorKind::closed));
    }
    CHECK(add_processor_numbers(machine, states) == numbers(4));
  }
}

CONFORMANCE("a deadlock is reported with its cycle") {
  const Error error = deadlock_in([&] {
    Network net(machine, Linear(4));
    auto there = net.channel<int>("thither");
    auto back = net.channel<int>("hither");
    auto aside = net.channel<int>("aside");
    net.place<stubborn_sender>(1, there.out(), aside.in());
    net.place<stubborn_sender>(2, back.out(), there.in());
    net.place<hopeful_chooser>(3, aside.out(), back.in());
    // The chooser takes the second sender's value, and that frees the first: so far, all is well.
    auto never = net.channel<int>("never");
    auto ever = net.channel<int>("nevermore");
    net.place<stubborn_sender>(2, never.out(), ever.in());
    net.place<stubborn_sender>(1, ever.out(), never.in());
    net.wait();
  });
  const std::string node = "node " + std::to_string(machine.node_of(2 % machine.workers()));
  for (const std::string part : {"stubborn_sender", "processor 1", "processor 2", node.c_str(), "nevermore", "send"}) {
    CHECK_THAT(error.what(), contains(part));
  }
  CHECK_THAT(error.what(), !contains("hopeful_chooser"));
}

CONFORMANCE("a deadlock may involve an ALT and the driver") {
  const Error error = deadlock_in([&] {
    Network net(machine, Linear(3));
    auto question = net.channel<int>("question");
    auto answer = net.channel<int>("answer");
    net.place<hopeful_chooser>(2, answer.out(), question.in());
    const auto unused = question.out();
    net.start();
    answer.in().receive();
  });
  for (const std::string part : {"hopeful_chooser", "driver", "question", "answer", "receiv"}) {
    CHECK_THAT(error.what(), contains(part));
  }
}

CONFORMANCE("a deadlock may involve a barrier, or local channels alone") {
  const Error error = deadlock_in([&] {
    Network net(machine, Linear(3));
    const Barrier absent = net.barrier("muster");
    net.place<lone_syncer>(2, absent.share());
    net.wait();
  });
  CHECK_THAT(error.what(), contains("lone_syncer") && contains("muster"));
  deadlock_in([] { channel<int>().in.receive(); });
}

COSTLY_CONFORMANCE("computation, timers and blocking calls are not taken for a deadlock") {
  for (const Delay delay : {Delay::computing, Delay::sleeping, Delay::calling, Delay::choosing}) {
    Network net(machine, Linear(3));
    auto data = net.channel<int>("data");
    net.place<dawdle>(2, data.out(), delay);
    net.start();
    CHECK(drain(data.in()) == std::vector{1});
  }
}

}  // namespace tram::test
