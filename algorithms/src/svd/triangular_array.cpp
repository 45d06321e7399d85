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
#include "dist/driver.hpp"
#include "dist/in_layout.hpp"
#include "dist/processor.hpp"
#include "svd/columns.hpp"
#include "svd/two_sided.hpp"

namespace tram::singular {
namespace {

/// A cell's blocks of R, U, Uᵀ, V and Vᵀ.
enum Held : unsigned char { r, u, ut, v, vt, held_count };
using Blocks = std::array<Quad, held_count>;
/// One row or one column of each.
using Edge = std::array<std::array<double, 2>, held_count>;

struct TriangleWiring {
  Links<Turn> turns;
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
    needed_ = site_.row == 0 ? square_array::any_in_row(wiring_.votes, needed_) : wiring_.votes.in(north).receive();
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
  Turn outer_rotations(Index first_row) {
    if (first_row < 0 || first_row + 1 >= n_) return {};
    const Turn inner = diagonalize(blocks[r], negligible_);
    std::swap(blocks[r][0][0], blocks[r][1][1]);
    return {exchanged(inner.left), exchanged(inner.right), inner.needed};
  }

  void rotate(Index first_row) {
    mirror();
    const bool diagonal = site_.row == site_.column;
    Turn of_row = diagonal ? outer_rotations(first_row) : Turn{};
    Turn of_column = of_row;
    square_array::spread_rotations(site_, wiring_.turns, of_row, of_column);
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
    const auto entry = [&](int held, int line, int k) -> double& {
      return sideways ? blocks[held][k][line] : blocks[held][line][k];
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

  const auto tell = [&](double fraction) {
    if (site.processor == 0) mesh.to<double>(mesh.driver(), dist::Processor::progress_lane).send(fraction);
  };
  int sweeps = 1;
  for (; sweeps <= limits.max_sweeps && cell.sweep(); ++sweeps) tell(fraction_after(sweeps, 10));
  tell(1);
  if (site.processor == 0) mesh.to<int>(mesh.driver()).send(sweeps);

  if (!storage.has(i, j)) return;
  cell.mirror();
  mesh.to<VectorTiles>(storage.address(i, j), upper_lane).send({blocks[u], blocks[v]});
  if (i == j) return mesh.to<Quad>(mesh.driver()).send(blocks[r]);
  mesh.to<VectorTiles>(storage.address(j, i), lower_lane).send({transposed(blocks[ut]), transposed(blocks[vt])});
}

/// Gives the cells R, and takes U in its place, and V.
void storage_process(Site site, Mesh mesh, Array cells, Tiles<double> r_tiles, Tiles<double> v_tiles) {
  const dist::Processor self(site, mesh);
  const dist::Part<double> stored_r = self.part(r_tiles);
  const dist::Part<double> stored_v = self.part(v_tiles);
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
  for_each_tile([&](bool upper, int cell, Range rows, Range columns) {
    const VectorTiles tiles = mesh.from<VectorTiles>(cell, upper ? upper_lane : lower_lane).receive();
    store(tiles[0], stored_r.local(rows, columns));
    store(tiles[1], stored_v.local(rows, columns));
  });
}

}  // namespace

TwoSided on_triangular_array(DistMatrix<double> triangle, const Limits& limits, const Progress& progress) {
  const Layout stored = triangle.layout();
  const Index n = triangle.rows();
  require_room_for_cells(n);
  const Triangle shape(static_cast<int>(n / 2 + 1));
  dist::require_memory(triangle.machine(), shape, cell_bytes * shape.size(), "Luk's array");
  const Layout tiled = Layout::block_cyclic(stored.grid(), 2);
  TwoSided result{.u = dist::in_layout(std::move(triangle), tiled)};
  result.v = DistMatrix<double>(result.u.machine(), n, n, tiled);

  dist::GridRun run(result.u);
  Network& network = run.network;
  network.set_stack_bytes(cell_stack_bytes);
  const Array cells = network.add(shape);
  constexpr std::size_t capacity = square_array::link_capacity;
  network.place_on<triangle_cell>(
      cells, run.mesh,
      TriangleWiring{network.links<Turn>("rotations", capacity), network.links<Edge>("entries", capacity),
                     network.links<bool>("turned", capacity)},
      Storage{tiled.row_axis(n), tiled.column_axis(n)}, limits);
  run.start<storage_process>(cells, result.u.mutable_tiles(), result.v.mutable_tiles());
  run.follow(progress, "sweeps", cells.first);
  result.sweeps = run.mesh.from<int>(cells.first).receive();
  for (int k = 0; 2 * k < n; ++k) {
    const Quad block = run.mesh.from<Quad>(cells.first + shape.at(k, k)).receive();
    result.diagonal.insert(result.diagonal.end(), {block[0][0], block[1][1]});
  }
  result.diagonal.resize(n);
  run.wait();

  result.u = dist::in_layout(std::move(result.u), stored);
  result.v = dist::in_layout(std::move(result.v), stored);
  return result;
}

}  // namespace tram::singular
