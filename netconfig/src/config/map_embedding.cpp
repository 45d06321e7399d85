// Embeddings (Brent, sections 3 and 4.1). The workers are seen as a grid, and the topology is shrunk onto it. A
// hypercube is a torus of any power-of-two shape, when rows and columns are each numbered by the Gray code.
#include <fmt/format.h>

#include <cstdint>

#include "support/refuse.hpp"
#include "tram/netconfig/map.hpp"

namespace tram {
namespace {

using Kind = Topology::Kind;

/// Successive codes differ in one bit, as do the first and the last of any power of two.
int gray_code(int i) { return i ^ (i >> 1); }

/// Takes 0, ..., length - 1 into 0, ..., places - 1 in even runs, without skipping a place.
int shrink(int i, int length, int places) {
  return length <= places ? i : static_cast<int>(std::int64_t{i} * places / length);
}

/// The same onto a hypercube of `places` vertices. A cycle of even length closes if it takes the start and the end of
/// the code, which mirror each other; no hypercube has a cycle of odd length.
int gray_place(int i, int length, int places, bool wraps) {
  if (length >= places || !wraps) return gray_code(shrink(i, length, places));
  const int half = (length + 1) / 2;
  return gray_code(i < half ? i : i - 2 * half + places);
}

int runs(int length, int places) { return (length + places - 1) / places; }

std::vector<int> onto_hypercube(const Topology& topology, int vertices) {
  const int height = topology.rows();
  const int width = topology.columns();
  const auto cost = [&](int rows) {  // a patch's area, then its girth
    const int a = runs(height, rows);
    const int b = runs(width, vertices / rows);
    return std::pair(a * b, a + b);
  };
  int rows = 1;
  for (int candidate = 2; candidate <= vertices; candidate *= 2) {
    if (cost(candidate) < cost(rows)) rows = candidate;
  }
  const int columns = vertices / rows;
  const bool wraps = topology.kind() == Kind::ring || topology.kind() == Kind::torus;
  std::vector<int> result(topology.size());
  for (int p = 0; p < topology.size(); ++p) {
    result[p] = gray_place(topology.row(p), height, rows, wraps) * columns +
                gray_place(topology.column(p), width, columns, wraps);
  }
  return result;
}

std::vector<int> onto_grid(const Topology& topology, const Topology& grid) {
  const bool line = topology.rows() == 1 || topology.columns() == 1;
  std::vector<int> result(topology.size());
  for (int p = 0; p < topology.size(); ++p) {
    if (line) {  // It winds to and fro along the rows.
      const int place = shrink(p, topology.size(), grid.size());
      const int row = place / grid.columns();
      const int along = place % grid.columns();
      result[p] = grid.at(row, row % 2 == 0 ? along : grid.columns() - 1 - along);
    } else {
      result[p] = grid.at(shrink(topology.row(p), topology.rows(), grid.rows()),
                          shrink(topology.column(p), topology.columns(), grid.columns()));
    }
  }
  return result;
}

}  // namespace

Map Map::embedding(const Topology& wiring) {
  if (wiring.kind() != Kind::hypercube && wiring.kind() != Kind::grid && wiring.kind() != Kind::torus) {
    detail::refuse("an embedding needs a hypercube, a grid or a torus of workers, not " + wiring.name());
  }
  return {wiring.name(), [wiring](const Topology& topology, std::span<const WorkerInfo> workers) {
            if (std::ssize(workers) != wiring.size()) {
              detail::refuse(fmt::format("the map '{}' needs {} workers, but the machine has {}", wiring.name(),
                                         wiring.size(), workers.size()));
            }
            const Kind kind = topology.kind();
            if (kind == Kind::hypercube || kind == Kind::tree || kind == Kind::graph) {
              return block().assign(topology, workers);
            }
            return wiring.kind() == Kind::hypercube ? onto_hypercube(topology, wiring.size())
                                                    : onto_grid(topology, wiring);
          }};
}

}  // namespace tram
