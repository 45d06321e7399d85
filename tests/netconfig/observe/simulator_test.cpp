#include <set>
#include <tram/netconfig.hpp>

#include "netconfig/config/text_file.hpp"
#include "support/test.hpp"

using namespace tram;
using namespace std::chrono_literals;
using Catch::Matchers::WithinAbs;
using test::contains;

namespace {

MachineOptions modelled(const std::string& description, std::uint64_t seed = 0) {
  MachineOptions options;
  options.map = Map::cyclic();
  options.simulation = Simulation{read_model(description), seed};
  return options;
}

double seconds(Time time) { return std::chrono::duration<double>(time.time_since_epoch()).count(); }

using Words = std::vector<double>;

// The vector's length travels too, and makes the last word.
void send_words(Out<Words> out, int words) {
  sleep_until(Time(1s));
  out.send(Words(words - 1));
}

void note_arrival(In<Words> in, Out<double> arrival) {
  in.receive();
  arrival.send(seconds(now()) - 1);
}

/// When the last of some messages arrives, if all are sent at once, well after the start.
double arrival(const std::string& model, const std::vector<std::pair<int, int>>& routes, int words) {
  Machine machine(modelled("c0=1e-3,c1=1e-6," + model));
  Network net(machine, Linear(machine.workers()));
  std::vector<In<double>> arrivals;
  for (const auto& [from, to] : routes) {
    auto data = net.channel<Words>("data");
    auto time = net.channel<double>("time");
    net.place<send_words>(from, data.out(), words);
    net.place<note_arrival>(to, data.in(), time.out());
    arrivals.push_back(time.in());
  }
  net.start();
  double last = 0;
  for (In<double>& in : arrivals) last = std::max(last, in.receive());
  return last;
}

void work(const Site& /*site*/, double flops) { charge(flops); }

void take_words(const Site& /*site*/, const Words& /*words*/) {}

void wait_for_ever(const Site& /*site*/) { sleep_for(1000h); }

void say_place(const Site& site, Out<int> out) { out.send(site.processor); }

std::vector<int> race(std::uint64_t seed) {
  Machine machine(modelled("processors=3", seed));
  Network net(machine, Linear(6));
  auto places = net.channel<int>("places");
  net.place_all<say_place>(places.out());
  net.start();
  std::vector<int> order;
  for (const int place : places.in()) order.push_back(place);
  return order;
}

/// Wrongly takes for granted that processor 1 is heard before processor 2.
void hopeful_driver(Machine& machine) {
  Network net(machine, Linear(3));
  auto places = net.channel<int>("places");
  auto never = net.channel<int>("never");
  net.place_all<say_place>(places.out());
  net.start();
  int last = 0;
  for (const int place : places.in()) last = place;
  if (last != 2) never.in().receive();
}

}  // namespace

TEST_CASE("simulated time passes by declared arithmetic, in parallel on different processors") {
  Machine machine(modelled("processors=4,rate=1e6,c0=0,c1=0"));
  Network net(machine, Linear(8));
  net.place_all<work>(3e6);
  net.wait();
  CHECK_THAT(seconds(now()), WithinAbs(6, 1e-6));
  sleep_for(24h);
  CHECK_THAT(seconds(now()), WithinAbs(86406, 1e-6));
}

TEST_CASE("a message costs c0 + c1 w on each hop if stored and forwarded, and once through a wormhole") {
  for (const int hops : {1, 2, 5}) {
    CHECK_THAT(arrival("topology=linear,processors=8,routing=store-and-forward", {{1, 1 + hops}}, 4000),
               WithinAbs(hops * (1e-3 + 4000e-6), 2e-7));
    CHECK_THAT(arrival("topology=linear,processors=8,routing=wormhole", {{1, 1 + hops}}, 4000),
               WithinAbs(1e-3 + (4000 + hops - 1) * 1e-6, 2e-7));
  }
}

TEST_CASE("a route is a shortest path of the modelled topology") {
  const auto [wiring, hops] = GENERATE(table<std::string, int>(
      {{"complete", 1}, {"linear", 14}, {"ring", 2}, {"grid", 5}, {"torus", 3}, {"hypercube", 3}, {"grid,rows=2", 7}}));
  CHECK_THAT(arrival("routing=store-and-forward,processors=16,topology=" + wiring, {{1, 15}}, 1000),
             WithinAbs(hops * 2e-3, 2e-7));
}

TEST_CASE("messages that share a link take turns, and those in opposite directions do not") {
  const std::string line = "topology=linear,processors=6";
  CHECK_THAT(arrival(line, {{1, 3}, {2, 4}}, 9999), WithinAbs(21e-3, 2e-7));
  CHECK_THAT(arrival(line, {{1, 3}, {4, 2}}, 9999), WithinAbs(11e-3, 2e-7));
}

TEST_CASE("the threads of a node share its link, and need none between them") {
  const std::string nodes = "processors=8,threads=4";
  CHECK_THAT(arrival(nodes, {{1, 3}}, 10000), WithinAbs(0, 2e-7));
  CHECK_THAT(arrival(nodes, {{1, 5}}, 10000), WithinAbs(11e-3, 2e-7));
  CHECK_THAT(arrival(nodes, {{1, 5}, {2, 6}}, 10000), WithinAbs(21e-3, 2e-7));
  CHECK(Machine(modelled(nodes)).nodes().size() == 2);
  CHECK_THROWS_WITH(read_model("processors=6,threads=4"), contains("nodes of 4 threads"));
}

TEST_CASE("starting a network takes log P messages in sequence, and its arguments take their time") {
  Machine machine(modelled("processors=64,c0=1e-3,c1=1e-6"));
  const auto time_with = [&](std::size_t words) {
    const Time start = now();
    Network net(machine, Linear(64));
    net.place_all<take_words>(Words(words));
    net.wait();
    return std::chrono::duration<double>(now() - start).count();
  };
  const double first = time_with(0);
  CHECK_THAT(first, WithinAbs(6.5e-3, 0.5e-3));
  CHECK(time_with(0) < first);  // The table of workers is known by now.
  CHECK_THAT(time_with(10'000), WithinAbs(63e-3, 4e-3));
}

TEST_CASE("what follows a start down the tree does not overtake it") {
  Machine machine(modelled("processors=12,threads=2,c0=1e-4", GENERATE(range<std::uint64_t>(0, 12))));
  for (int round = 0; round < 6; ++round) {
    Network first(machine, Linear(12 + round));
    first.place_all<wait_for_ever>();
    first.start();
    Network second(machine, Linear(12));
    auto places = second.channel<int>("places");
    second.place_all<say_place>(places.out());
    second.start();
    first.cancel();
    int sum = 0;
    for (const int place : places.in()) sum += place;
    CHECK(sum == 66);
  }
}

TEST_CASE("narrow work is slower only in a model that has the rates for it") {
  const auto time_of = [](const std::string& rates, const detail::Work& work) {
    const Machine machine(modelled("processors=1,rate=1e9" + rates));
    const Time start = now();
    detail::charge_work(work);
    return std::chrono::duration<double>(now() - start).count();
  };
  const std::string rates = ",thin_rate=5e8,small_rate=1e8,vector_rate=2e8";
  CHECK_THAT(time_of("", {1e9, 1, 1e9}), WithinAbs(1, 1e-6));
  CHECK_THAT(time_of(rates, {1e9, 1000}), WithinAbs(1, 1e-3));
  CHECK_THAT(time_of(rates, {1e9, Model::thin_side}), WithinAbs(2, 1e-3));
  CHECK_THAT(time_of(rates, {1e9, 1}), WithinAbs(5, 1e-3));
  CHECK_THAT(time_of(rates, {8192, Model::small_side}), WithinAbs(8192e-8, 1e-8));
  CHECK_THAT(time_of(rates, {.moves = 1e8}), WithinAbs(2, 1e-3));
  CHECK(read_model(test::TextFile("a.model", model_text(read_model("threads=2" + rates))).path()).small_rate == 1e8);
}

TEST_CASE("a seed chooses the schedule, and replays it") {
  std::set<std::vector<int>> orders;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    CHECK(race(seed) == race(seed));
    orders.insert(race(seed));
  }
  CHECK(orders.size() > 10);
}

TEST_CASE("trying many schedules finds a deadlock that the plain one misses") {
  MachineOptions options = modelled("processors=3");
  CHECK(run(options, hopeful_driver) == 0);
  int tried = 0;
  options.simulation = Simulation{{.processors = 3}, 0, 50};
  CHECK(run(options, [&](Machine& machine) {
          ++tried;
          hopeful_driver(machine);
        }) == 3);
  CHECK(run(modelled("processors=3", tried), hopeful_driver) == 3);
}

TEST_CASE("a thousand processors are simulated") {
  Machine machine(modelled("topology=hypercube,processors=1024"));
  Network net(machine, Hypercube(10));
  auto places = net.channel<int>("places");
  net.place_all<say_place>(places.out());
  net.start();
  int sum = 0;
  for (const int place : places.in()) sum += place;
  CHECK(sum == 1023 * 512);
}

TEST_CASE("a model file reads back, and settings after it win") {
  const Model saved{Model::Shape::torus, 12, 3, 1.25e10, 1.0 / 3e5, 7e-10, Model::Routing::store_and_forward};
  const test::TextFile file("a.model", model_text(saved));
  CHECK(model_text(read_model(file.path())) == model_text(saved));
  const Model changed = read_model(file.path() + ",processors=24");
  CHECK(changed.processors == 24);
  CHECK(changed.c0 == saved.c0);
}

TEST_CASE("a mistake in a model is named") {
  CHECK_THROWS_WITH(read_model("procesors=4"), contains("procesors"));
  CHECK_THROWS_WITH(read_model("topology=hypercube,processors=12"), contains("not 12"));
  CHECK_THROWS_WITH(read_model("topology=grid,processors=12,rows=5"), contains("5 rows"));
  CHECK_THROWS_WITH(read_model("rate=0"), contains("rate"));
  CHECK_THROWS_WITH(read_model("c0=nan"), contains("c0"));
  CHECK_THROWS_WITH(read_model("no-such.model"), contains("no-such.model"));
  const test::TextFile file("a.model", "version = 1\r\n# fine so far\r\nrouting = \"pigeon\"\r\n");
  CHECK_THROWS_WITH(read_model(file.path()), contains(":3:") && contains("pigeon"));
}
