#include "tram/netconfig/map.hpp"

#include <algorithm>

#include "support/test.hpp"
#include "text_file.hpp"
#include "tram/runtime/error.hpp"

using namespace tram;
using test::contains;
using List = std::vector<int>;

namespace {

std::vector<WorkerInfo> workers(int nodes, int threads) {
  std::vector<WorkerInfo> result(static_cast<std::size_t>(nodes) * threads);
  for (int w = 0; w < nodes * threads; ++w) result[w].node = w / threads;
  return result;
}

List loads(const List& assigned, int count) {
  List result(count);
  for (const int worker : assigned) ++result.at(worker);
  return result;
}

/// Applies `measure` to the workers at the two ends of each connection, once for each direction.
template <class Measure>
List over_connections(const Topology& topology, const List& assigned, Measure measure) {
  List result;
  for (int p = 0; p < topology.size(); ++p) {
    for (int port = 0; port < topology.ports(p); ++port) {
      if (const auto q = topology.neighbour(p, port)) result.push_back(measure(assigned[p], assigned[*q]));
    }
  }
  return result;
}

auto crossings(const Topology& topology, int nodes, int threads) {
  const auto crosses = over_connections(topology, Map::block().assign(topology, workers(nodes, threads)),
                                        [&](int a, int b) { return a / threads != b / threads; });
  return std::count(crosses.begin(), crosses.end(), 1) / 2;
}

int dilation(const Topology& topology, const Topology& wiring) {
  const auto assigned = Map::embedding(wiring).assign(topology, workers(wiring.size(), 1));
  const auto hops = over_connections(topology, assigned, [&](int a, int b) { return wiring.distance(a, b).value(); });
  return *std::max_element(hops.begin(), hops.end());
}

List from_file(const std::string& text, const Topology& topology) {
  return Map::file(test::TextFile("a.map", text).path()).assign(topology, workers(1, 3));
}

}  // namespace

TEST_CASE("the block map loads workers and nodes evenly") {
  const int nodes = GENERATE(1, 2, 3, 5);
  const int threads = GENERATE(1, 2, 3);
  for (const auto& topology : std::vector<Topology>{Linear(1), Ring(50), Grid(2, 3), Grid(7, 5), Torus(9, 9),
                                                    Triangle(8), Hypercube(5), Tree(31), Graph(9, {{0, 8}, {3, 4}})}) {
    INFO(topology.name() << " on " << nodes << " x " << threads);
    auto assigned = Map::block().assign(topology, workers(nodes, threads));
    CHECK(assigned[0] == 0);
    const auto spread = [](const List& l) {
      return *std::max_element(l.begin(), l.end()) - *std::min_element(l.begin(), l.end());
    };
    CHECK(spread(loads(assigned, nodes * threads)) <= 1);
    for (int& worker : assigned) worker /= threads;
    CHECK(spread(loads(assigned, nodes)) <= 1);
  }
}

TEST_CASE("the block map cuts few connections between nodes") {
  CHECK(crossings(Grid(8, 8), 4, 3) == 16);
  CHECK(crossings(Grid(12, 2), 2, 2) == 2);
  CHECK(crossings(Ring(1'000'000), 3, 2) == 3);
  CHECK(crossings(Hypercube(4), 2, 2) == 8);
  CHECK(crossings(Tree(63), 2, 1) == 1);
  CHECK(crossings(Graph(6, {{0, 2}, {2, 4}, {4, 1}, {1, 3}, {3, 5}}), 2, 1) == 1);
}

TEST_CASE("the block map parts a square grid by columns, and keeps a row in order") {
  CHECK(Map::block().assign(Grid(2, 2), workers(2, 1)) == List{0, 1, 0, 1});
  CHECK(Map::block().assign(Linear(6), workers(3, 2)) == List{0, 1, 2, 3, 4, 5});
}

TEST_CASE("the weighted map shares processors by weight, and block does not") {
  const std::vector<WorkerInfo> unequal{{0, 1}, {1, 3}, {2, 0.5}};
  CHECK(loads(Map::weighted().assign(Grid(6, 6), unequal), 3) == List{8, 24, 4});
  CHECK(loads(Map::weighted().assign(Linear(2), unequal), 3) == List{0, 2, 0});
  CHECK(loads(Map::block().assign(Grid(6, 6), unequal), 3) == List{12, 12, 12});
  const std::vector<WorkerInfo> extreme{{0, 1e308}, {1, 1e308}, {2, 1e-308}};
  CHECK(loads(Map::weighted().assign(Linear(5), extreme), 3) == List{3, 2, 0});
  CHECK_THROWS_WITH(Map::weighted().assign(Linear(2), std::vector<WorkerInfo>{{0, 0}}), contains("weight"));
}

TEST_CASE("cyclic and function maps follow their rule, which is checked") {
  CHECK(Map::cyclic().assign(Grid(2, 2), workers(1, 3)) == List{0, 1, 2, 0});
  const auto by_row = Map::function([](const Topology& topology, int p, int) { return topology.row(p); });
  CHECK(by_row.assign(Grid(2, 2), workers(1, 2)) == List{0, 0, 1, 1});
  CHECK_THROWS_WITH(by_row.assign(Grid(3, 2), workers(1, 2)), contains("processor 4 of grid 3x2 on worker 2"));
}

TEST_CASE("the Gray code keeps the neighbours of rings and grids adjacent in a hypercube") {
  for (const auto& topology : std::vector<Topology>{Ring(16), Ring(6), Ring(37), Linear(11), Grid(4, 4), Grid(3, 3),
                                                    Torus(2, 8), Torus(12, 20), Triangle(9), Hypercube(6)}) {
    INFO(topology.name());
    CHECK(dilation(topology, Hypercube(4)) == 1);
  }
  CHECK(dilation(Ring(7), Hypercube(4)) == 2);
  CHECK(Map::embedding(Hypercube(3)).assign(Ring(8), workers(8, 1)) == List{0, 1, 3, 2, 6, 7, 5, 4});
  CHECK(loads(Map::embedding(Hypercube(4)).assign(Torus(2, 8), workers(16, 1)), 16) == List(16, 1));
}

TEST_CASE("an s x ks machine gives each worker k processors of a square grid") {
  CHECK(loads(Map::embedding(Grid(2, 6)).assign(Grid(6, 6), workers(12, 1)), 12) == List(12, 3));
  CHECK(dilation(Grid(6, 6), Grid(2, 6)) == 1);
  CHECK(dilation(Torus(6, 6), Torus(2, 6)) == 1);
  CHECK(dilation(Linear(30), Grid(3, 4)) == 1);
  CHECK_THROWS_WITH(Map::embedding(Grid(2, 6)).assign(Grid(6, 6), workers(2, 1)), contains("needs 12 workers"));
  CHECK_THROWS_AS(Map::embedding(Tree(3)), Error);
}

TEST_CASE("a map file places topologies of its size, and leaves the rest to block") {
  CHECK(from_file("\xEF\xBB\xBFversion 1\r\n2, 0 # top\r\n\r\n1\t1", Grid(2, 2)) == List{2, 0, 1, 1});
  CHECK(from_file("2\n0\n1\n1\n", Linear(3)) == List{0, 1, 2});

  const Map map = Map::file(test::TextFile("a.map", "0 0 0").path());
  const std::vector<WorkerInfo> one(1);
  CHECK(detail::listed_processors(map) == 3);
  CHECK(map.assign(Linear(2), one).size() == 2);
  CHECK(detail::is_unused(map));
  CHECK(Map(map).assign(Linear(3), one).size() == 3);
  CHECK(!detail::is_unused(map));
}

TEST_CASE("a mistake in a map file is named with its line") {
  CHECK_THROWS_WITH(from_file("0\n1.5\n", Linear(2)), contains("a.map:2: '1.5'"));
  CHECK_THROWS_WITH(from_file("0\n-1\n", Linear(2)), contains("a.map:2: '-1'"));
  CHECK_THROWS_WITH(from_file("0\n\n3\n", Linear(2)), contains("a.map:3: there is no worker 3"));
  CHECK_THROWS_WITH(from_file("version 2\n0 0", Linear(2)), contains("version 1"));
  CHECK_THROWS_WITH(from_file("# nothing\n", Linear(2)), contains("no workers"));
}
