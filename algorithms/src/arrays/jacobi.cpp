// Jacobi's method on Brent and Luk's square array (section 6.3). square_array.hpp has the picture and the data flow.
//
// Each rotation removes an entry that is above a fixed threshold from the off-diagonal norm, so only finitely many can
// happen, whatever the ordering. The array stops after a sweep without one.
#include "arrays/jacobi.hpp"

#include <fmt/format.h>

#include "arrays/jacobi_cell.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::jacobi {
namespace {

constexpr Index most_boards = 256;
constexpr std::size_t number_cell_stack = std::size_t{64} << 10;

template <class Cell>
struct Wires {
  Links<typename Cell::Rotation> rotations;
  Links<square_array::Movers<typename Cell::Entry>> entries;
  Links<bool> verdicts;
};

struct Outcome {
  std::vector<double> values;
  int sweeps = 0;
  bool converged = false;
};

/// One sweep, which brings every entry home again. Returns whether anything in the array was rotated.
template <class Cell>
bool sweep(const Site& site, Wires<Cell>& wires, typename Cell::Quad& a, typename Cell::Quad& v, bool vectors) {
  bool rotated = false;
  typename Cell::Quad no_left_vectors{};
  for (int round = 2 * site.topology.rows() - 1; round > 0; --round) {
    typename Cell::Rotation of_row;
    typename Cell::Rotation of_column;
    if (site.row == site.column) of_row = of_column = Cell::diagonalize(a);
    square_array::spread_rotations(site, wires.rotations, of_row, of_column);
    // Mirror-image cells take the two sides in opposite orders, so that they round alike and A stays Hermitian.
    if (site.row < site.column) Cell::rotate_rows(of_row, a);
    if (site.row != site.column) Cell::rotate_columns(of_column, a);
    if (site.row > site.column) Cell::rotate_rows(of_row, a);
    if (vectors) Cell::rotate_columns(of_column, v);
    rotated = rotated || of_column.turns();
    square_array::move_columns(wires.entries, a, v);
    square_array::move_rows(wires.entries, a, no_left_vectors);
  }
  return boards::any_in_row(wires.verdicts, rotated);
}

/// A cell starts with its tile of A, and leaves its tile of V in the same place.
template <Scalar T, class Cell>
Outcome jacobi_cell(const Processor& self, Wires<Cell> wires, Part<T> stored, bool vectors, int max_sweeps) {
  const Site& site = self.site;
  const View<T> home = stored.local;
  const Range rows{0, home.rows()};
  const Range columns{0, home.columns()};
  const auto padded = [&](bool identity) {
    Matrix<T> tile(stored.rows.tile, stored.rows.tile);
    if (!identity) copy<T>(home, tile(rows, columns));
    for (Index i = 0; identity && site.row == site.column && i < tile.rows(); ++i) tile(i, i) = 1;
    return Cell::split(tile);
  };
  typename Cell::Quad a = padded(false);
  typename Cell::Quad v = vectors ? padded(true) : typename Cell::Quad{};

  Outcome outcome;
  while (!outcome.converged && outcome.sweeps < max_sweeps) {
    self.progress(outcome.sweeps / (outcome.sweeps + 3.0));
    outcome.converged = !sweep(site, wires, a, v, vectors);
    ++outcome.sweeps;
  }

  if (vectors) copy<T>(Cell::join(v)(rows, columns), home);
  if (site.row != site.column) return outcome;
  const Matrix<T> tile = Cell::join(a);
  for (Index i = 0; i < home.rows(); ++i) outcome.values.push_back(std::real(tile(i, i)));
  outcome.values = square_array::gather_diagonal(self, std::move(outcome.values));
  return outcome;
}

template <Scalar T, class Cell>
Outcome run_array(DistMatrix<T>& a, const EigOptions& options) {
  constexpr std::size_t capacity = boards::link_capacity;
  GridNetwork network(a);
  if (options.block == 1) network.set_stack_bytes(number_cell_stack);
  Wires<Cell> wires{network.links<typename Cell::Rotation>("rotations", capacity),
                    network.links<square_array::Movers<typename Cell::Entry>>("entries", capacity),
                    network.links<bool>("turned", capacity)};
  return network.run<jacobi_cell<T, Cell>>(Stage{"jacobi", options.progress}, std::move(wires), a, options.vectors,
                                           options.max_sweeps);
}

Index boards_for(Index n, Index block) { return (n - 1) / (2 * block) + 1; }

}  // namespace

Index block_size(Index asked, Index n) {
  if (asked == 0) return n <= 64 ? 1 : std::max<Index>(n <= 512 ? 16 : 32, (n - 1) / 128 + 1);
  const Index block = std::min(asked, std::max<Index>((n + 1) / 2, 1));
  if (boards_for(n, block) > most_boards) {
    throw Error(ErrorKind::input,
                fmt::format("the Jacobi array has at most {0}x{0} cells, so order {1} needs a block of {2} or more",
                            most_boards, n, boards_for(n, most_boards)));
  }
  return block;
}

template <Scalar T>
Eigensystem<T> diagonalize(DistMatrix<T> a, const EigOptions& options) {
  const Layout home = a.layout();
  const int side_cells = static_cast<int>(boards_for(a.rows(), options.block));
  const Layout cells = Layout::block_cyclic(Grid(side_cells, side_cells), 2 * options.block);
  const double side = 2.0 * side_cells * static_cast<double>(options.block);
  require_room(a.machine(), cells.grid(), (options.vectors ? 2 : 1) * side * side * sizeof(T), "the Jacobi array");
  a = a.redistribute(cells);
  const Outcome outcome =
      options.block == 1 ? run_array<T, NumberCell<T>>(a, options) : run_array<T, BlockCell<T>>(a, options);
  if (!outcome.converged) {
    throw Error(ErrorCause::no_convergence,
                fmt::format("Jacobi's method did not converge in {} sweeps", outcome.sweeps));
  }

  const std::vector<Index> order = sorted_order(outcome.values);
  Eigensystem<T> result{.sweeps = outcome.sweeps};
  for (const Index j : order) result.values.push_back(outcome.values[j]);
  if (options.vectors) {
    result.vectors = a.redistribute(home);
    permute_columns(order, result.vectors);
  }
  return result;
}

TRAM_INSTANTIATE(diagonalize);

}  // namespace tram::jacobi
