// Only a Graph stores its connections. The other topologies compute them, so a million processors cost nothing.
#include "tram/netconfig/topology.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "support/refuse.hpp"

namespace tram {
namespace {

using detail::refuse;
using Kind = Topology::Kind;
using Neighbours = std::vector<std::vector<int>>;

constexpr int max_arity = 1024;

int checked_size(std::int64_t size) {
  if (size < 1 || size > Topology::max_size) {
    refuse(fmt::format("a topology has from 1 to {} virtual processors, not {}", Topology::max_size, size));
  }
  return static_cast<int>(size);
}

int hypercube_size(int dimensions) {
  constexpr int most = std::countr_zero(unsigned{Topology::max_size});
  if (dimensions < 0 || dimensions > most) {
    refuse(fmt::format("a hypercube has from 0 to {} dimensions, not {}", most, dimensions));
  }
  return 1 << dimensions;
}

Neighbours join(int size, const std::vector<std::pair<int, int>>& edges) {
  Neighbours neighbours(checked_size(size));
  for (const auto& [a, b] : edges) {
    if (a == b || std::min(a, b) < 0 || std::max(a, b) >= size) {
      refuse(fmt::format("the edge ({}, {}) does not join two of a graph's {} processors", a, b, size));
    }
    neighbours[a].push_back(b);
    neighbours[b].push_back(a);
  }
  for (auto& list : neighbours) {
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  }
  return neighbours;
}

std::optional<int> search(const Neighbours& neighbours, int from, int to) {
  std::vector<int> hops(neighbours.size(), -1);
  std::vector<int> queue{from};
  hops[from] = 0;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const int here = queue[next];
    if (here == to) return hops[here];
    for (const int there : neighbours[here]) {
      if (hops[there] >= 0) continue;
      hops[there] = hops[here] + 1;
      queue.push_back(there);
    }
  }
  return std::nullopt;
}

bool wraps(Kind kind) { return kind == Kind::ring || kind == Kind::torus; }

}  // namespace

Topology::Topology(Kind kind, int rows, int columns, int arity)
    : kind_(kind), rows_(rows), columns_(columns), arity_(arity) {
  if (rows < 1) refuse(fmt::format("a topology needs at least one row, not {}", rows));
  std::int64_t size = std::int64_t{rows} * checked_size(columns);
  if (kind == Kind::triangle) {
    if (rows > columns) refuse(fmt::format("a triangle of {} rows needs as many columns, not {}", rows, columns));
    size -= std::int64_t{rows} * (rows - 1) / 2;
  }
  if (kind == Kind::tree && (arity < 1 || arity > max_arity)) {
    refuse(fmt::format("a tree's processors have from 1 to {} children, not {}", max_arity, arity));
  }
  size_ = checked_size(size);
}

Topology::Topology(Neighbours neighbours) : Topology(Kind::graph, 1, static_cast<int>(neighbours.size())) {
  neighbours_ = std::make_shared<const Neighbours>(std::move(neighbours));
}

Hypercube::Hypercube(int dimensions) : Topology(Kind::hypercube, 1, hypercube_size(dimensions)) {}

Graph::Graph(int size, const std::vector<std::pair<int, int>>& edges) : Topology(join(size, edges)) {}

std::string Topology::name() const {
  switch (kind_) {
    case Kind::linear: return fmt::format("linear {}", size_);
    case Kind::ring: return fmt::format("ring {}", size_);
    case Kind::grid: return fmt::format("grid {}x{}", rows_, columns_);
    case Kind::torus: return fmt::format("torus {}x{}", rows_, columns_);
    case Kind::hypercube: return fmt::format("hypercube {}", ports(0));
    case Kind::tree: return arity_ == 2 ? fmt::format("tree {}", size_) : fmt::format("{}-ary tree {}", arity_, size_);
    case Kind::triangle: return fmt::format("triangle {}x{}", rows_, columns_);
    case Kind::graph: break;
  }
  return fmt::format("graph {}", size_);
}

void Topology::require(int processor) const {
  if (processor < 0 || processor >= size_) refuse(fmt::format("{} has no processor {}", name(), processor));
}

int Topology::row_start(int row) const { return row * columns_ - (kind_ == Kind::triangle ? row * (row - 1) / 2 : 0); }

int Topology::row(int processor) const {
  require(processor);
  if (rows_ == 1) return 0;
  if (kind_ != Kind::triangle) return processor / columns_;
  // The smaller root of row_start(i) = processor. Integers this small make a perfect square's root exact.
  const double b = 2.0 * columns_ + 1;
  return static_cast<int>((b - std::sqrt(b * b - 8.0 * processor)) / 2);
}

int Topology::column(int processor) const {
  const int i = row(processor);
  return processor - row_start(i) + (kind_ == Kind::triangle ? i : 0);
}

int Topology::at(int row, int column) const {
  const int first = kind_ == Kind::triangle ? row : 0;
  if (row < 0 || row >= rows_ || column < first || column >= columns_) {
    refuse(fmt::format("{} has no processor at row {}, column {}", name(), row, column));
  }
  return row_start(row) + column - first;
}

int Topology::ports(int processor) const {
  require(processor);
  switch (kind_) {
    case Kind::linear:
    case Kind::ring: return 2;
    case Kind::hypercube: return std::countr_zero(static_cast<unsigned>(size_));
    case Kind::tree: return 1 + arity_;
    case Kind::graph: return static_cast<int>((*neighbours_)[processor].size());
    default: return 4;
  }
}

std::optional<int> Topology::step(int processor, int port) const {
  int i = row(processor) + (port == south) - (port == north);
  int j = column(processor) + (port == east) - (port == west);
  if (wraps(kind_)) {
    i = (i + rows_) % rows_;
    j = (j + columns_) % columns_;
  }
  if (i < 0 || i >= rows_ || j < (kind_ == Kind::triangle ? i : 0) || j >= columns_) return std::nullopt;
  return at(i, j);
}

std::optional<int> Topology::neighbour(int processor, int port) const {
  if (port >= ports(processor) || port < 0) return std::nullopt;
  switch (kind_) {
    case Kind::hypercube: return processor ^ (1 << port);
    case Kind::graph: return (*neighbours_)[processor][port];
    case Kind::tree: {
      if (port == 0) return processor == 0 ? std::nullopt : std::optional((processor - 1) / arity_);
      const std::int64_t child = std::int64_t{processor} * arity_ + port;
      return child < size_ ? std::optional(static_cast<int>(child)) : std::nullopt;
    }
    default: return step(processor, port);
  }
}

int Topology::opposite(int processor, int port) const {
  const auto other = neighbour(processor, port);
  if (!other) refuse(fmt::format("processor {} of {} has no neighbour at port {}", processor, name(), port));
  switch (kind_) {
    case Kind::hypercube: return port;
    case Kind::tree: return port == 0 ? 1 + (processor - 1) % arity_ : 0;
    case Kind::graph: {
      const auto& list = (*neighbours_)[*other];
      return static_cast<int>(std::lower_bound(list.begin(), list.end(), processor) - list.begin());
    }
    default: return port ^ 1;
  }
}

std::optional<int> Topology::distance(int from, int to) const {
  require(from);
  require(to);
  switch (kind_) {
    case Kind::hypercube: return std::popcount(static_cast<unsigned>(from ^ to));
    case Kind::graph: return search(*neighbours_, from, to);
    case Kind::tree: {
      int hops = 0;
      for (; from != to; ++hops) {
        int& deeper = from > to ? from : to;
        deeper = (deeper - 1) / arity_;
      }
      return hops;
    }
    default: {
      const auto along = [&](int a, int b, int length) {
        const int gap = std::abs(a - b);
        return wraps(kind_) ? std::min(gap, length - gap) : gap;
      };
      return along(row(from), row(to), rows_) + along(column(from), column(to), columns_);
    }
  }
}

bool operator==(const Topology& a, const Topology& b) {
  return a.kind_ == b.kind_ && a.rows_ == b.rows_ && a.columns_ == b.columns_ && a.arity_ == b.arity_ &&
         (a.neighbours_ == b.neighbours_ || *a.neighbours_ == *b.neighbours_);
}

void Serializer<Topology>::write(Writer& writer, const Topology& topology) {
  for (const int field : {static_cast<int>(topology.kind_), topology.rows_, topology.columns_, topology.arity_}) {
    writer.write(field);
  }
  if (topology.kind_ == Kind::graph) writer.write(*topology.neighbours_);
}

Topology Serializer<Topology>::read(Reader& reader) {
  const auto number = reader.read<int>();
  const auto rows = reader.read<int>();
  const auto columns = reader.read<int>();
  const auto arity = reader.read<int>();
  if (number < 0 || number > static_cast<int>(Kind::graph)) refuse("a message holds a topology of no known kind");
  const auto kind = static_cast<Kind>(number);
  if (kind == Kind::graph) {
    // Rebuilding from the edges checks them.
    const auto neighbours = reader.read<Neighbours>();
    const int size = checked_size(static_cast<std::int64_t>(neighbours.size()));
    std::vector<std::pair<int, int>> edges;
    for (int p = 0; p < size; ++p) {
      for (const int q : neighbours[p]) edges.emplace_back(p, q);
    }
    return Topology(join(size, edges));
  }
  const bool flat = kind != Kind::grid && kind != Kind::torus && kind != Kind::triangle;
  if ((flat && rows != 1) || (kind == Kind::hypercube && !std::has_single_bit(static_cast<unsigned>(columns)))) {
    refuse("a message holds a topology of an impossible shape");
  }
  return {kind, rows, columns, arity};
}

}  // namespace tram
