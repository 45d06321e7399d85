// Kogbetliantz's method on the square array of Jacobi's, as Brent, Luk and Van Loan arranged it (Brent, section 6.4).
//
// square_array.hpp has the picture, and the reason why it cannot deadlock. Here a diagonal cell finds two
// rotations: the left one goes along its row, for A and Uᵀ, and the right one along its column, for A and V.
#include "arrays/kogbetliantz.hpp"
#include "tram/algorithms/multiply.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::kogbetliantz {
namespace {

using Movers = square_array::Movers<double>;

struct SquareWiring {
  Links<RotationPair> rotations;
  Links<Movers> entries;
  Links<bool> votes;
};

Diagonalized square_cell(const Processor& self, SquareWiring wiring, Part<double> stored_a, Part<double> stored_v,
                         Limits limits) {
  const Site& site = self.site;
  const bool diagonal = site.row == site.column;
  Quad a = load(stored_a.local);
  Quad ut = diagonal ? Quad{{{1, 0}, {0, 1}}} : Quad{};
  Quad v = ut;

  int sweeps = 1;
  for (; sweeps <= limits.max_sweeps; ++sweeps) {
    bool needed = false;
    for (int round = 1; round < 2 * site.topology.rows(); ++round) {
      RotationPair of_row = diagonal ? reduce(a, limits.negligible) : RotationPair{};
      RotationPair of_column = of_row;
      square_array::spread_rotations(site, wiring.rotations, of_row, of_column);
      needed = needed || of_column.needed;
      if (!diagonal) {
        rotate_rows(of_row.left, a);
        rotate_columns(of_column.right, a);
      }
      rotate_rows(of_row.left, ut);
      rotate_columns(of_column.right, v);
      charge(48);
      square_array::move_columns(wiring.entries, a, v);
      square_array::move_rows(wiring.entries, a, ut);
    }
    if (!boards::any_in_row(wiring.votes, needed)) break;
    self.progress(boards::fraction_after(sweeps, 10));
  }

  store(ut, stored_a.local);
  store(v, stored_v.local);
  return {square_array::gather_diagonal(self, {a[0][0], a[1][1]}), sweeps};
}

}  // namespace

TwoSided on_square_array(DistMatrix<double> a, const Limits& limits, const Progress& progress) {
  const Layout stored = a.layout();
  const Index n = a.rows();
  require_fit(n);
  const auto side = static_cast<int>((n + 1) / 2);
  const Layout cells = Layout::block_cyclic(Grid(side, side), 2);
  require_room(a.machine(), cells.grid(), cell_bytes * side * side, "Kogbetliantz's array");
  a = in_layout(std::move(a), cells);
  DistMatrix<double> v(a.machine(), n, n, cells);

  GridNetwork network(a);
  network.set_stack_bytes(cell_stack_bytes);
  constexpr std::size_t capacity = boards::link_capacity;
  SquareWiring wiring{network.links<RotationPair>("rotations", capacity), network.links<Movers>("entries", capacity),
                      network.links<bool>("turned", capacity)};
  TwoSided result{network.run<square_cell>(Stage{"sweeps", progress}, std::move(wiring), a, v, limits)};
  result.diagonal.resize(n);
  result.u = transpose(in_layout(std::move(a), stored));
  result.v = in_layout(std::move(v), stored);
  return result;
}

}  // namespace tram::kogbetliantz
