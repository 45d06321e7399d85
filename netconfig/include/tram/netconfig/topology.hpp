// Graphs of virtual processors (Brent, section 3).
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "tram/channels/serialize.hpp"

namespace tram {

/// A virtual processor's connections are numbered ports. These name those of arrays, rings, grids and tori.
/// A hypercube's port d crosses dimension d; a tree's port 0 leads to the parent and the rest to the children;
/// a Graph's port k leads to the k-th neighbour in ascending order.
enum Port : int { west, east, north, south };

/// Virtual processors 0, ..., size() - 1 and their connections. Cheap to copy.
class Topology {
 public:
  /// The families, each of which is made by the class of that name below.
  enum class Kind : unsigned char { linear, ring, grid, torus, hypercube, tree, triangle, graph };

  /// Constructors throw Error for more virtual processors than this, or fewer than one.
  static constexpr int max_size = 1 << 24;

  /// One virtual processor.
  Topology() = default;

  /// The family that it belongs to.
  [[nodiscard]] Kind kind() const { return kind_; }
  /// The number of virtual processors.
  [[nodiscard]] int size() const { return size_; }
  /// Such as "grid 2x3".
  [[nodiscard]] std::string name() const;

  /// Grids, tori and triangles are numbered row by row. Any other topology counts as a single row.
  /// Here and below, a processor or position that does not exist is an Error.
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] int row(int processor) const;
  [[nodiscard]] int column(int processor) const;
  [[nodiscard]] int at(int row, int column) const;

  /// The processor's ports are 0, ..., ports() - 1. At an edge, some lead nowhere.
  [[nodiscard]] int ports(int processor) const;
  /// The processor that a port leads to, if any.
  [[nodiscard]] std::optional<int> neighbour(int processor, int port) const;
  /// The port by which that neighbour leads back.
  [[nodiscard]] int opposite(int processor, int port) const;
  /// The fewest connections between two processors; empty if no path joins them.
  [[nodiscard]] std::optional<int> distance(int from, int to) const;

  /// Whether they are of one kind and have the same connections.
  friend bool operator==(const Topology& a, const Topology& b);

 protected:
  Topology(Kind kind, int rows, int columns, int arity = 0);
  explicit Topology(std::vector<std::vector<int>> neighbours);

 private:
  friend struct Serializer<Topology>;
  void require(int processor) const;
  [[nodiscard]] int row_start(int row) const;
  [[nodiscard]] std::optional<int> step(int processor, int port) const;

  Kind kind_ = Kind::linear;
  int size_ = 1;
  int rows_ = 1;
  int columns_ = 1;
  int arity_ = 0;
  std::shared_ptr<const std::vector<std::vector<int>>> neighbours_;
};

/// A row of processors.
struct Linear : Topology {
  explicit Linear(int size) : Topology(Kind::linear, 1, size) {}
};
/// A row whose ends are joined.
struct Ring : Topology {
  explicit Ring(int size) : Topology(Kind::ring, 1, size) {}
};
/// A rectangle of processors.
struct Grid : Topology {
  Grid(int rows, int columns) : Topology(Kind::grid, rows, columns) {}
};
/// A grid whose opposite edges are joined.
struct Torus : Topology {
  Torus(int rows, int columns) : Topology(Kind::torus, rows, columns) {}
};
/// The cells of a grid that lie on or above its diagonal; rows <= columns.
struct Triangle : Topology {
  Triangle(int rows, int columns) : Topology(Kind::triangle, rows, columns) {}
  explicit Triangle(int side) : Triangle(side, side) {}
};
/// 2^dimensions processors, joined where their numbers differ in one bit.
struct Hypercube : Topology {
  explicit Hypercube(int dimensions);
};
/// A complete tree, numbered level by level from the root.
struct Tree : Topology {
  explicit Tree(int size, int arity = 2) : Topology(Kind::tree, 1, size, arity) {}
};
/// Any undirected graph without loops. An edge that is given twice counts once.
struct Graph : Topology {
  Graph(int size, const std::vector<std::pair<int, int>>& edges);
};

template <>
struct Serializer<Topology> {
  static void write(Writer& writer, const Topology& topology);
  static Topology read(Reader& reader);
};

}  // namespace tram
