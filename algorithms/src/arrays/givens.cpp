// Gentleman and Kung's triangular array (Brent, section 5.3), with one process for each element of R.
//
//    ↓     ↓     ↓      The rows of A come in from the north. A row of cells keeps the first that reaches it. For each
//   (r) → [r] → [r]     later one, the diagonal cell makes the rotation that zeroes its leading entry and sends that
//          ↓     ↓      east; the others apply it and send what is left of their entry south. A cell's state is one
//         (r) → [r]     number, however many rows pass. At the end each column of cells hands its part of R north.
//                ↓
//               (r)     Until then nothing travels north or west, so there is no cycle to deadlock in.
//
// Several rows may share a message, which changes no bit of the result. A fast rotation also needs the passing row's
// weight, which goes from one diagonal cell to the next by way of the cell between them.
#include <fmt/format.h>

#include "arrays/givens.hpp"
#include "arrays/givens_cell.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::givens {
namespace {

constexpr Index most_cells = Index{1} << 18;
constexpr double bytes_per_cell = 24e3;
constexpr std::size_t stack_bytes = std::size_t{256} << 10;
constexpr std::size_t link_capacity = 4;
constexpr Index slab_elements = Index{1} << 16;

template <class Cell>
struct Wires {
  Links<typename Cell::Passing> down;
  Links<typename Cell::RotationMessage> across;
  Links<std::vector<double>> up;
};

template <class Cell>
void givens_cell(const Site& site, const Mesh& mesh, Wires<Cell> wires, Index rows, Axis columns, const Log& log) {
  using Passing = typename Cell::Passing;
  using RotationMessage = typename Cell::RotationMessage;
  const int feeder = columns.owner(site.column);
  const bool diagonal = site.row == site.column;
  const auto pass = [](auto& links, Port to, auto value) {
    if (links.has(to)) links.out(to).send(std::move(value));
  };

  In<Passing>& above = site.row == 0 ? mesh.from<Passing>(feeder) : wires.down.in(north);
  Cell cell(above.receive());
  for (Index left = rows - site.row - 1; left > 0;) {
    Passing passing = cell.next(above);
    left -= passing.rows();
    if (diagonal) {
      pass(wires.across, east, cell.eliminate(passing, log ? &*log : nullptr));
    } else {
      RotationMessage message = wires.across.in(west).receive();
      cell.rotate(message, passing);
      pass(wires.across, east, std::move(message));
      pass(wires.down, south, std::move(passing));
    }
  }

  // A last message tells the row of cells its weight, and each column of them hands its part of R north.
  const double weight = diagonal ? cell.kept.weight : wires.across.in(west).receive().weight;
  pass(wires.across, east, RotationMessage{.weight = weight});
  std::vector<double> column = wires.up.has(south) ? wires.up.in(south).receive() : std::vector<double>();
  column.push_back(cell.kept.value * std::sqrt(weight));
  auto& upwards = site.row == 0 ? mesh.to<std::vector<double>>(feeder) : wires.up.out(north);
  upwards.send(std::move(column));
}

/// Runs where A is stored. The top row of that grid feeds the top row of cells, and stores what they hand back.
void feed_array(const Processor& self, Mesh mesh, Part<const double> a, Index batch, int first_cell,
                Part<double> result) {
  const Index m = a.rows.size;
  const auto cell = [&](Index position) { return first_cell + static_cast<int>(a.columns.global(position)); };
  const Index height = batch * (1 + slab_elements / a.columns.size / batch);
  for (Index top = 0; top < m; top += height) {
    const Part<const double> rows = a.row_range({top, std::min(top + height, m)});
    const auto slab = redistribute(self, rows, a.rows.all_on(0, rows.rows.size), a.columns);
    for (Index i = 0; i < slab.local.rows(); i += batch) {
      for (Index j = 0; j < slab.local.columns(); ++j) {
        const double* first = &slab.local(i, j);
        if (batch == 1) {
          mesh.to<Entry>(cell(j)).send({*first});
        } else {
          mesh.to<Entries>(cell(j)).send({{first, first + std::min(batch, slab.local.rows() - i)}, {}});
        }
      }
    }
    self.progress(static_cast<double>(top) / static_cast<double>(m));
  }

  const auto r = OwnedPart<double>::zeros(a.rows.all_on(0, result.rows.size), a.columns);
  for (Index j = 0; self.site.row == 0 && j < r.local.columns(); ++j) {
    const std::vector<double> upwards = mesh.from<std::vector<double>>(cell(j)).receive();
    std::reverse_copy(upwards.begin(), upwards.end(), &r.local(0, j));
  }
  copy(self, r, result);
}

template <class Cell>
void place_cells(Network& network, const Mesh& mesh, const Array& cells, const DistMatrix<double>& a, const Log& log) {
  Wires<Cell> wires{network.links<typename Cell::Passing>("entries", link_capacity),
                    network.links<typename Cell::RotationMessage>("rotations", link_capacity),
                    network.links<std::vector<double>>("results", 1)};
  network.place_on<givens_cell<Cell>>(cells, mesh, std::move(wires), a.rows(), a.layout().column_axis(a.columns()),
                                      log);
}

template <class R>
constexpr auto placer(Index batch) {
  return batch == 1 ? place_cells<NumberCell<R>> : place_cells<BatchCell<R>>;
}

}  // namespace

Triangle array_for(Index m, Index n) {
  const Index k = std::min(m, n);
  if (n > most_cells || k * n - k * (k - 1) / 2 > most_cells) {
    throw Error(ErrorKind::input, fmt::format("a Givens array has at most {} cells, one for each element of R, which "
                                              "is too few for a {}x{} matrix; use the method householder",
                                              most_cells, m, n));
  }
  return {static_cast<int>(k), static_cast<int>(n)};
}

Triangle array_for(const DistMatrix<double>& a) {
  Triangle array = array_for(a.rows(), a.columns());
  require_room(a.machine(), array, bytes_per_cell * array.size(), "the Givens array");
  return array;
}

DistMatrix<double> triangularize(const DistMatrix<double>& a, bool fast, Index batch, const Log& log,
                                 const Progress& progress) {
  const Triangle array = array_for(a);
  DistMatrix<double> r(a.machine(), array.rows(), a.columns(), a.layout());
  GridNetwork network(a);
  network.set_stack_bytes(stack_bytes);
  const Mesh mesh = network.mesh("feed", link_capacity);
  const Array cells = network.add(array);
  const auto place = fast ? placer<FastRotation>(batch) : placer<Rotation>(batch);
  place(network, mesh, cells, a, log);
  network.run<feed_array>(Stage{"factor", progress}, mesh, a, batch, cells.first, overwritten(r));
  return r;
}

}  // namespace tram::givens
