#include "tram/netconfig/topology.hpp"

#include <algorithm>
#include <climits>

#include "support/test.hpp"
#include "tram/runtime/error.hpp"

using namespace tram;
using test::contains;

namespace {

std::vector<Topology> samples() {
  return {Linear(1),
          Linear(5),
          Ring(1),
          Ring(2),
          Ring(7),
          Grid(3, 4),
          Grid(4, 1),
          Torus(1, 3),
          Torus(2, 2),
          Torus(4, 5),
          Triangle(1),
          Triangle(3, 6),
          Triangle(5),
          Hypercube(0),
          Hypercube(4),
          Tree(12),
          Tree(4, 1),
          Tree(17, 3),
          Graph(6, {{3, 0}, {0, 1}, {1, 2}, {2, 0}, {1, 0}, {4, 5}})};
}

std::vector<std::optional<int>> hops_from(const Topology& topology, int start) {
  std::vector<std::optional<int>> hops(topology.size());
  hops[start] = 0;
  std::vector<int> queue{start};
  for (std::size_t k = 0; k < queue.size(); ++k) {
    for (int port = 0; port < topology.ports(queue[k]); ++port) {
      const auto next = topology.neighbour(queue[k], port);
      if (!next || hops[*next]) continue;
      hops[*next] = hops[queue[k]].value() + 1;
      queue.push_back(*next);
    }
  }
  return hops;
}

}  // namespace

TEST_CASE("every connection leads back by its opposite port") {
  for (const auto& topology : samples()) {
    INFO(topology.name());
    for (int p = 0; p < topology.size(); ++p) {
      CHECK(topology.at(topology.row(p), topology.column(p)) == p);
      CHECK(!topology.neighbour(p, topology.ports(p)));
      for (int port = 0; port < topology.ports(p); ++port) {
        const auto other = topology.neighbour(p, port);
        if (!other) continue;
        CHECK(topology.neighbour(*other, topology.opposite(p, port)) == p);
        CHECK(topology.opposite(*other, topology.opposite(p, port)) == port);
      }
    }
  }
}

TEST_CASE("distances are those of the shortest paths") {
  for (const auto& topology : samples()) {
    INFO(topology.name());
    for (int p = 0; p < topology.size(); ++p) {
      const auto hops = hops_from(topology, p);
      for (int q = 0; q < topology.size(); ++q) CHECK(topology.distance(p, q) == hops[q]);
    }
  }
}

TEST_CASE("ports point the way that their names say") {
  CHECK(Grid(2, 3).neighbour(1, west) == 0);
  CHECK(Grid(2, 3).neighbour(1, south) == 4);
  CHECK(!Grid(2, 3).neighbour(1, north));
  CHECK(Torus(3, 3).neighbour(1, north) == 7);
  CHECK(Ring(4).neighbour(3, east) == 0);
  CHECK(Triangle(3).neighbour(1, south) == 3);
  CHECK(!Triangle(3).neighbour(3, west));
  CHECK(Hypercube(3).neighbour(5, 1) == 7);
  CHECK(Tree(7).neighbour(2, 2) == 6);
}

TEST_CASE("the largest triangles number their rows exactly") {
  for (const Topology& triangle : {Triangle(5792), Triangle(3, 5'000'000), Triangle(1000, 17'000)}) {
    int wrong = 0;
    for (int i = 0; i < triangle.rows(); ++i) {
      wrong += triangle.row(triangle.at(i, i)) != i;
      wrong += triangle.row(triangle.at(i, triangle.columns() - 1)) != i;
    }
    CHECK(wrong == 0);
  }
}

TEST_CASE("topologies are equal only if kind, shape and edges agree") {
  const auto all = samples();
  for (const auto& topology : samples()) CHECK(std::count(all.begin(), all.end(), topology) == 1);
  CHECK(Graph(3, {{0, 1}}) != Graph(3, {{1, 2}}));
}

TEST_CASE("impossible topologies and places are refused") {
  CHECK_THROWS_WITH(Linear(0), contains("not 0"));
  CHECK_THROWS_AS(Grid(-2, -2), Error);
  CHECK_THROWS_WITH(Grid(100'000, 100'000), contains("10000000000"));
  CHECK_THROWS_AS(Triangle(INT_MAX), Error);
  CHECK_THROWS_AS(Triangle(3, 2), Error);
  CHECK_THROWS_AS(Hypercube(40), Error);
  CHECK_THROWS_AS(Tree(5, 0), Error);
  CHECK_THROWS_WITH(Graph(2, {{0, 2}}), contains("(0, 2)"));
  CHECK_THROWS_WITH(Grid(2, 2).row(4), contains("no processor 4"));
  CHECK_THROWS_AS(Triangle(3).at(2, 1), Error);
  CHECK_THROWS_AS(Linear(2).opposite(0, west), Error);
}
