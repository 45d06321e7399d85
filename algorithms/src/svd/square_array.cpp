// Kogbetliantz's method on the square array of Jacobi's, as Brent, Luk and Van Loan arranged it (Brent, section 6.4).
//
// eigen/square_array.hpp has the picture, and the reason why it cannot deadlock. Here a diagonal cell finds two
// rotations: the left one goes along its row, for A and Uᵀ, and the right one along its column, for A and V.
#include "dist/driver.hpp"
#include "dist/in_layout.hpp"
#include "dist/processor.hpp"
#include "svd/columns.hpp"
#include "svd/two_sided.hpp"
#include "tram/algorithms/multiply.hpp"

namespace tram::singular {
namespace {

using Line = square_array::Line<double>;

struct SquareWiring {
  Links<Turn> turns;
  Links<Line> lines;
  Links<bool> votes;
};

void square_cell(Site site, Mesh mesh, SquareWiring wiring, Tiles<double> a_tiles, Tiles<double> v_tiles,
                 Limits limits) {
  const dist::Processor self(site, mesh);
  const bool diagonal = site.row == site.column;
  Quad a = load(a_tiles.local(site));
  Quad ut = diagonal ? Quad{{{1, 0}, {0, 1}}} : Quad{};
  Quad v = ut;

  int sweeps = 1;
  for (; sweeps <= limits.max_sweeps; ++sweeps) {
    bool needed = false;
    for (int round = 1; round < 2 * site.topology.rows(); ++round) {
      Turn of_row = diagonal ? diagonalize(a, limits.negligible) : Turn{};
      Turn of_column = of_row;
      square_array::spread_rotations(site, wiring.turns, of_row, of_column);
      needed = needed || of_column.needed;
      if (!diagonal) {
        rotate_rows(of_row.left, a);
        rotate_columns(of_column.right, a);
      }
      rotate_rows(of_row.left, ut);
      rotate_columns(of_column.right, v);
      charge(48);
      square_array::move_columns(wiring.lines, a, v);
      square_array::move_rows(wiring.lines, a, ut);
    }
    if (!square_array::any_in_row(wiring.votes, needed)) break;
    self.progress(fraction_after(sweeps, 10));
  }

  store(ut, a_tiles.local(site));
  store(v, v_tiles.local(site));
  self.progress(1);
  self.answer(sweeps);
  if (diagonal) mesh.to<Quad>(mesh.driver()).send(a);
}

}  // namespace

TwoSided on_square_array(DistMatrix<double> a, const Limits& limits, const Progress& progress) {
  const Layout stored = a.layout();
  const Index n = a.rows();
  require_room_for_cells(n);
  const auto side = static_cast<int>((n + 1) / 2);
  const Layout cells = Layout::block_cyclic(Grid(side, side), 2);
  dist::require_memory(a.machine(), cells.grid(), cell_bytes * side * side, "Kogbetliantz's array");
  a = dist::in_layout(std::move(a), cells);
  DistMatrix<double> v(a.machine(), n, n, cells);

  dist::GridRun run(a);
  run.network.set_stack_bytes(cell_stack_bytes);
  constexpr std::size_t capacity = square_array::link_capacity;
  run.start<square_cell>(
      SquareWiring{run.network.links<Turn>("rotations", capacity), run.network.links<Line>("entries", capacity),
                   run.network.links<bool>("turned", capacity)},
      a.mutable_tiles(), v.mutable_tiles(), limits);
  run.follow(progress, "sweeps");
  TwoSided result{.sweeps = run.answer<int>()};
  for (int k = 0; k < side; ++k) {
    const Quad block = run.mesh.from<Quad>(cells.grid().at(k, k)).receive();
    result.diagonal.insert(result.diagonal.end(), {block[0][0], block[1][1]});
  }
  result.diagonal.resize(n);
  run.wait();

  result.u = transpose(dist::in_layout(std::move(a), stored));
  result.v = dist::in_layout(std::move(v), stored);
  return result;
}

}  // namespace tram::singular
