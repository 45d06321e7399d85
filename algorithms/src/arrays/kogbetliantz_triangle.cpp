// Kogbetliantz's method on Luk's triangular array, which has half the cells of the square one (Brent, section 6.4).
//
//   [D]⇄[ ]⇄[ ]     In even rounds, cell (i, j) holds rows 2i, 2i + 1 and columns 2j, 2j + 1. In odd rounds it holds
//        ⇅   ⇅      rows 2i - 1, 2i and columns 2j - 1, 2j. A diagonal cell diagonalizes its block by the outer
//       [D]⇄[ ]     rotations, which also exchange its two rows and its two columns. Since only neighbouring rows are
//            ⇅      ever combined, the matrix stays triangular; and since they change places, every two meet within
//           [D]     n rounds. This is the odd-even ordering.
//
// Rotations travel east and north from the diagonal. Then the entries slide one place east and south, or back.
// U and V are full, so a cell also holds the blocks of Uᵀ and Vᵀ that stand for those below the diagonal.
// Links hold one value, and in each step a cell sends to a neighbour at most once, so no send waits in a cycle.
#include "arrays/kogbetliantz.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::kogbetliantz {
namespace {

/// A cell's blocks of R, U, Uᵀ, V and Vᵀ.
enum Held : unsigned char { r, u, ut, v, vt, held_count };
using Blocks = std::array<Quad, held_count>;
/// One row or one column of each.
using Edge = std::array<std::array<double, 2>, held_count>;

struct TriangleWiring {
  Links<RotationPair> rotations;
  Links<Edge> edges;
  Links<bool> votes;
};

Quad transposed(const Quad& a) { return {{{a[0][0], a[1][0]}, {a[0][1], a[1][1]}}}; }

class Cell {
 public:
  Cell(const Site& site, TriangleWiring wiring, Index n, double negligible)
      : site_(site), wiring_(std::move(wiring)), n_(n), negligible_(negligible) {}

  /// Returns whether any cell needed a rotation.
  bool sweep() {
    needed_ = false;
    for (Index round = 0; round < n_; round += 2) {
      rotate(2 * Index{site_.row});
      slide(east, west);
      slide(south, north);
      rotate(2 * Index{site_.row} - 1);
      slide(north, south);
      slide(west, east);
    }
    // The top row has seen every rotation.
    needed_ = site_.row == 0 ? boards::any_in_row(wiring_.votes, needed_) : wiring_.votes.in(north).receive();
    if (wiring_.votes.has(south)) wiring_.votes.out(south).send(needed_);
    return needed_;
  }

  /// A diagonal cell's entries below the diagonal do not travel: they are known from those above it.
  void mirror() {
    if (site_.row != site_.column) return;
    blocks[r][1][0] = 0;
    for (const auto& [to, from] : {std::pair{u, ut}, {ut, u}, {v, vt}, {vt, v}}) blocks[to][1][0] = blocks[from][0][1];
  }

  Blocks blocks{};

 private:
  RotationPair outer_rotations(Index first_row) {
    if (first_row < 0 || first_row + 1 >= n_) return {};
    const RotationPair inner = diagonalize(blocks[r], negligible_);
    std::swap(blocks[r][0][0], blocks[r][1][1]);
    return {exchanged(inner.left), exchanged(inner.right), inner.needed};
  }

  void rotate(Index first_row) {
    mirror();
    const bool diagonal = site_.row == site_.column;
    RotationPair of_row = diagonal ? outer_rotations(first_row) : RotationPair{};
    RotationPair of_column = of_row;
    square_array::spread_rotations(site_, wiring_.rotations, of_row, of_column);
    needed_ = needed_ || of_column.needed;
    if (!diagonal) {
      rotate_rows(of_row.left, blocks[r]);
      rotate_columns(of_column.right, blocks[r]);
    }
    rotate_columns(of_column.left, blocks[u]);
    rotate_rows(of_row.left, blocks[ut]);
    rotate_columns(of_column.right, blocks[v]);
    rotate_rows(of_row.right, blocks[vt]);
    charge(72);
  }

  /// Every entry moves one place towards `to`.
  void slide(Port to, Port from) {
    const int front = to == east || to == south ? 1 : 0;
    const bool sideways = to == east || to == west;
    const auto entry = [&](int held, int place, int k) -> double& {
      return sideways ? blocks[held][k][place] : blocks[held][place][k];
    };
    Edge edge;
    for (int held = 0; held < held_count; ++held) {
      for (int k = 0; k < 2; ++k) edge[held][k] = std::exchange(entry(held, front, k), entry(held, 1 - front, k));
    }
    if (wiring_.edges.has(to)) wiring_.edges.out(to).send(edge);
    edge = wiring_.edges.has(from) ? wiring_.edges.in(from).receive() : Edge{};
    for (int held = 0; held < held_count; ++held) {
      for (int k = 0; k < 2; ++k) entry(held, 1 - front, k) = edge[held][k];
    }
  }

  Site site_;
  TriangleWiring wiring_;
  Index n_;
  double negligible_;
  bool needed_ = false;
};

/// The matrices are stored in 2×2 tiles, and each cell exchanges its own with the processor that stores it.
struct Storage {
  Axis rows;
  Axis columns;

  [[nodiscard]] bool has(Index i, Index j) const { return 2 * std::max(i, j) < rows.size; }
  [[nodiscard]] int address(Index i, Index j) const { return rows.owner(2 * i) * columns.parts + columns.owner(2 * j); }
};
enum Lane : unsigned char { upper_lane, lower_lane };
using VectorTiles = std::array<Quad, 2>;

void triangle_cell(Site site, Mesh mesh, TriangleWiring wiring, Storage storage, Limits limits) {
  const int i = site.row;
  const int j = site.column;
  Cell cell(site, std::move(wiring), storage.rows.size, limits.negligible);
  Blocks& blocks = cell.blocks;
  if (storage.has(i, j)) blocks[r] = mesh.from<Quad>(storage.address(i, j)).receive();
  if (i == j) blocks[u] = blocks[ut] = blocks[v] = blocks[vt] = Quad{{{1, 0}, {0, 1}}};

  int sweeps = 1;
  for (; sweeps <= limits.max_sweeps && cell.sweep(); ++sweeps) {
    if (site.processor == 0) mesh.to<bool>(0).send(true);
  }
  if (site.processor == 0) mesh.to<bool>(0).send(false);

  if (!storage.has(i, j)) return;
  cell.mirror();
  mesh.to<VectorTiles>(storage.address(i, j), upper_lane).send({blocks[u], blocks[v]});
  if (i == j) return mesh.to<Quad>(0).send(blocks[r]);
  mesh.to<VectorTiles>(storage.address(j, i), lower_lane).send({transposed(blocks[ut]), transposed(blocks[vt])});
}

/// Gives the cells R, and takes U in its place, and V. Processor 0 also hears of each sweep, and takes the diagonal.
Diagonalized storage_process(const Processor& self, Mesh mesh, Array cells, Part<double> stored_r,
                             Part<double> stored_v) {
  const auto for_each_tile = [&](auto visit) {
    for (Index column = 0; column < stored_r.local.columns(); column += 2) {
      for (Index row = 0; row < stored_r.local.rows(); row += 2) {
        const auto i = static_cast<int>(stored_r.rows.global(row) / 2);
        const auto j = static_cast<int>(stored_r.columns.global(column) / 2);
        visit(i <= j, cells.first + cells.topology.at(std::min(i, j), std::max(i, j)),
              Range{row, std::min(row + 2, stored_r.local.rows())},
              Range{column, std::min(column + 2, stored_r.local.columns())});
      }
    }
  };
  for_each_tile([&](bool upper, int cell, Range rows, Range columns) {
    if (upper) mesh.to<Quad>(cell).send(load(stored_r.local(rows, columns)));
  });
  Diagonalized result{.sweeps = 1};
  const bool first = self.site.processor == 0;
  while (first && mesh.from<bool>(cells.first).receive()) self.progress(boards::fraction_after(result.sweeps++, 10));
  for (int k = 0; first && 2 * k < stored_r.rows.size; ++k) {
    const Quad block = mesh.from<Quad>(cells.first + cells.topology.at(k, k)).receive();
    result.diagonal.insert(result.diagonal.end(), {block[0][0], block[1][1]});
  }
  for_each_tile([&](bool upper, int cell, Range rows, Range columns) {
    const VectorTiles tiles = mesh.from<VectorTiles>(cell, upper ? upper_lane : lower_lane).receive();
    store(tiles[0], stored_r.local(rows, columns));
    store(tiles[1], stored_v.local(rows, columns));
  });
  return result;
}

}  // namespace

TwoSided on_triangular_array(DistMatrix<double> triangle, const Limits& limits, const Progress& progress) {
  const Layout stored = triangle.layout();
  const Index n = triangle.rows();
  require_fit(n);
  const Triangle shape(static_cast<int>(n / 2 + 1));
  require_room(triangle.machine(), shape, cell_bytes * shape.size(), "Luk's array");
  const Layout tiled = Layout::block_cyclic(stored.grid(), 2);
  DistMatrix<double> u = in_layout(std::move(triangle), tiled);
  DistMatrix<double> v(u.machine(), n, n, tiled);

  GridNetwork network(u);
  const Mesh mesh = network.mesh("storage", 1);
  network.set_stack_bytes(cell_stack_bytes);
  const Array cells = network.add(shape);
  constexpr std::size_t capacity = boards::link_capacity;
  network.place_on<triangle_cell>(
      cells, mesh,
      TriangleWiring{network.links<RotationPair>("rotations", capacity), network.links<Edge>("entries", capacity),
                     network.links<bool>("turned", capacity)},
      Storage{tiled.row_axis(n), tiled.column_axis(n)}, limits);
  Diagonalized found = network.run<storage_process>(Stage{"sweeps", progress}, mesh, cells, u, v);
  found.diagonal.resize(n);
  return {std::move(found), in_layout(std::move(u), stored), in_layout(std::move(v), stored)};
}

}  // namespace tram::kogbetliantz
