// Buffered channels: the storage of their values, and the arrays that are made of them.
#include <array>
#include <deque>
#include <numeric>
#include <random>
#include <tram/netconfig/resident.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

/// Counts its instances, and knows its own address, so that a buffer cannot move it as bytes.
template <std::size_t Bytes, std::size_t Alignment>
struct alignas(Alignment) Tracked {
  static inline int alive = 0;
  explicit Tracked(int value) : number(value) { add(); }
  Tracked(Tracked&& other) noexcept : number(other.self == &other ? other.number : -1) { add(); }
  Tracked& operator=(Tracked&&) = delete;
  ~Tracked() { --alive; }
  void add() {
    ++alive;
    if (reinterpret_cast<std::uintptr_t>(this) % Alignment != 0) number = -2;
  }

  const Tracked* self = this;
  int number;
  std::array<char, Bytes> padding{};
};

using Small = Tracked<1, 8>;
using Medium = Tracked<100, 16>;
using Large = Tracked<1000, 8>;
using Aligned = Tracked<1, 128>;

template <class T>
void fill(Out<T> out, int count) {
  for (int i = 0; i < count; ++i) out.send(T(i));
}

constexpr std::array all_ports{west, east, north, south};

/// Each way of trading must bring every neighbour's numbers in order.
void trade(const Site& site, Links<std::array<int, 2>> links, const Mesh& mesh, int steps) {
  const auto neighbour = [&](int port) { return *site.topology.neighbour(site.processor, port); };
  for (int step = 0; step < steps; ++step) {
    for (const Port port : all_ports) {
      if (step % 3 == 2) {
        INSIST(alt(on_send(links.out(port), std::array{site.processor, step})));
      } else {
        links.out(port).send({site.processor, step});
      }
      mesh.to<std::string>(neighbour(port), port).send(std::to_string(step));
    }
    for (const Port port : all_ports) {
      const auto check = [&](std::array<int, 2> got) { INSIST(got == std::array{neighbour(port), step}); };
      if ((step + site.processor) % 2 == 0) {
        check(links.in(port).receive());
      } else {
        INSIST(alt(on_receive(links.in(port), check)));
      }
      INSIST(mesh.from<std::string>(neighbour(port), port ^ 1).receive() == std::to_string(step));
    }
  }
}

void greet_all(const Site& site, Links<int> links) {
  const int ports = site.topology.ports(site.processor);
  for (int port = -1; port <= ports + 40; ++port) {
    INSIST(links.has(port) == site.topology.neighbour(site.processor, port).has_value());
    if (links.has(port)) links.out(port).send(site.processor);
  }
  for (int port = 0; port < ports; ++port) {
    if (links.has(port)) INSIST(links.in(port).receive() == site.topology.neighbour(site.processor, port));
  }
}

void keep_links(const Site& /*site*/, Links<int> links, const Resident<Links<int>>& kept) { *kept = std::move(links); }

void find_closed(const Site& /*site*/, const Resident<Links<int>>& kept) { INSIST(!kept->in(west).next()); }

void take_then_tell(In<int> in, In<int> orders, Out<int> done) {
  for (const int count : orders) {
    for (int i = 0; i < count; ++i) in.receive();
    done.send(count);
  }
}

}  // namespace

TEMPLATE_TEST_CASE("a buffer is a queue of its capacity, and destroys each value once", "", Small, Medium, Large,
                   Aligned) {
  const Machine machine({.threads = 1});
  const std::size_t capacity = GENERATE(1, 2, 3, 16, 37, 1000);
  CAPTURE(capacity);
  std::mt19937 random(capacity);
  {
    auto [out, in] = channel<TestType>(capacity);
    std::deque<int> model;
    for (int turn = 0; turn < 4000; ++turn) {
      if (random() % 8 < (turn / 1500 % 2 == 0 ? 7U : 2U)) {
        if (model.size() == capacity) {
          REQUIRE(out.try_send(TestType(turn)) == Status::timeout);
          continue;
        }
        out.send(TestType(turn));
        model.push_back(turn);
      } else if (model.empty()) {
        REQUIRE(in.try_receive().status == Status::timeout);
      } else {
        REQUIRE((turn % 2 == 0 ? in.receive().number : in.try_receive().value->number) == model.front());
        model.pop_front();
      }
      REQUIRE(TestType::alive == std::ssize(model));
    }
    REQUIRE(!model.empty());
    in.close();
    CHECK(TestType::alive == 0);
  }
  auto [out, in] = channel<TestType>(capacity);
  int next = 0;
  par([&out = out] { fill(std::move(out), 3000); },
      [&next, &in = in] {
        for (TestType&& value : in) INSIST(value.number == next++);
      });
  CHECK(next == 3000);
  CHECK(TestType::alive == 0);
}

TEST_CASE("a capacity costs nothing until it is used") {
  const Machine machine({.threads = 1});
  auto [out, in] = channel<Large>(SIZE_MAX);
  for (int i = 0; i < 100; ++i) out.send(Large(i));
  for (int i = 0; i < 100; ++i) REQUIRE(in.receive().number == i);
}

TEST_CASE("a value given to a waiting reader takes no place in the buffer") {
  const Machine machine({.threads = 1});
  LocalChannel<int> ends = channel<int>(1);
  par([&] { INSIST(ends.in.receive() == 1); },
      [&] {
        ends.out.send(1);
        INSIST(ends.out.try_send(2) == Status::done && ends.out.try_send(3) == Status::timeout);
      });
  CHECK(ends.in.receive() == 2);
}

TEST_CASE("a cancelled process cannot go on in a buffer") {
  const Machine machine({.threads = 1});
  LocalChannel<int> ends = channel<int>(4);
  ends.out.send(1);
  const auto stubborn = [&] {
    CHECK_THROWS_AS(sleep_for(1h), Cancelled);
    CHECK_THROWS_AS(ends.out.send(2), Cancelled);
    CHECK_THROWS_AS(ends.in.receive(), Cancelled);
    const Shield shield;
    ends.out.send(3);
  };
  CHECK_THROWS_AS(par(stubborn, [] { throw std::range_error("stop"); }), std::range_error);
  ends.out.close();
  CHECK(drain(std::move(ends.in)) == std::vector{1, 3});
}

CONFORMANCE("a deep buffer's room is known to its writer, however its credits are gathered") {
  constexpr int capacity = 40;
  Network net(machine, Linear(2));
  auto values = net.channel<int>("values", capacity);
  auto orders = net.channel<int>("orders");
  auto done = net.channel<int>("done");
  net.place<take_then_tell>(1, values.in(), orders.in(), done.out());
  Out<int> out = values.out();
  Out<int> order = orders.out();
  In<int> taken = done.in();
  net.start();
  for (int i = 0; i < capacity; ++i) out.send(i);
  for (const int count : {1, 3, 10, 11, 39, 40, 2}) {
    order.send(count);
    taken.receive();
    int room = 0;
    while (out.try_send(0) == Status::done) ++room;
    CHECK(room == count);
  }
  order.close();
}

COSTLY_CONFORMANCE("a torus of many cells trades over links and a mesh, in plain calls and in ALT") {
  const int side = sanitized ? 20 : 44;
  constexpr int steps = 7;
  {
    Network net(machine, Torus(side, side));
    net.place_all<trade>(net.links<std::array<int, 2>>("links", 1), net.mesh("mesh", 2), steps);
    net.wait();
  }
  CHECK(machine.traffic().messages == std::uint64_t{8} * side * side * steps);
}

COSTLY_CONFORMANCE("links have every port of a wide tree or graph, and no other") {
  std::vector<std::pair<int, int>> star;
  for (int leaf = 1; leaf < 50; ++leaf) star.emplace_back(0, leaf);
  for (const Topology& topology : std::vector<Topology>{Tree(90, 40), Graph(51, star), Triangle(3, 4), Torus(1, 2)}) {
    Network net(machine, topology);
    net.place_all<greet_all>(net.links<int>("links", 1));
    CHECK_NOTHROW(net.wait());
  }
}

COSTLY_CONFORMANCE("links that outlive their network are closed") {
  const Resident<Links<int>> kept(machine, Ring(3));
  {
    Network net(machine, Ring(3));
    net.place_all<keep_links>(net.links<int>("links", 1), kept);
    net.wait();
  }
  Network net(machine, Ring(3));
  net.place_all<find_closed>(kept);
  CHECK_NOTHROW(net.wait());
}

}  // namespace tram::test
