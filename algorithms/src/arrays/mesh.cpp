// Reduction to tridiagonal form in O(n log n) steps, on n×n cells that each hold an entry of A and one of Q.
// The bound is Bojanczyk and Brent's (Brent, section 6.4). The method is Bischof, Lang and Sun's successive band
// reduction, done with rotations of neighbouring rows: it halves the bandwidth log₂ n times.
//
//      ┌───┬───────┬───────┐    To bring the bandwidth from 2h to h, each panel of h columns is made triangular in
//      │   │   ↑   │       │    turn. That takes a block rotation of 2h rows, and the same of their columns, which
//      ├───┼───────┼───────┤    makes a bulge 2h rows further down. The bulge's first h columns are the next panel,
//      │ P →   D   →   →   │    and so on to the end of the matrix.
//      ├───┼───────┼───────┤
//      │   │   ↓   │       │    The cells of the panel P find rotations, which travel east. The diagonal cells in D
//      │   │ bulge │       │    keep those that pass, at most h each, and then send them north and south. A rotation
//      └───┴───────┴───────┘    travels in the first of its two rows or columns; the second lends its entry.
//
// A block rotation is a wave that takes O(h) steps. Nothing else synchronizes the cells, so one panel's chase starts as
// soon as the last is three bulges ahead, and a halving takes O(n/h) × O(h) steps.
//
// Every cell goes through its rotations in the order of the serial method, and a rotation by itself waits in no cycle.
// So the earliest that is unfinished can always go on.
#include "arrays/mesh.hpp"

#include <fmt/format.h>

#include <bit>

#include "arrays/givens_rotation.hpp"
#include "arrays/square_array.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::mesh_array {
namespace {

constexpr Index largest_mesh = 512;
constexpr std::size_t mesh_stack_bytes = std::size_t{64} << 10;
constexpr double mesh_cell_bytes = 8e3;

struct Entries {
  double a = 0;
  double q = 0;
};

struct MeshWires {
  Links<givens::Rotation> rotations;
  Links<Entries> entries;
};

/// A block rotation. It makes `combined` × `panel` triangular, and A has nothing in those rows from `end` on.
struct BlockRotation {
  Range combined;
  Range panel;
  Index end = 0;

  /// The first of the rows that the rotations for this column of the panel combine.
  [[nodiscard]] Index top(Index column) const { return combined.begin + column - panel.begin; }
};

/// The block rotations that bring the panel which starts at column `first` within h of the diagonal.
struct Chase {
  Index n = 0;
  Index h = 0;
  Index first = 0;

  /// The one that combines this row, or column, with others. It combines none if there is none.
  [[nodiscard]] BlockRotation through(Index index) const {
    const Index start = first + h;
    if (index < start) return {};
    const Index top = index - (index - start) % (2 * h);
    const Index panel = top == start ? first : top - 2 * h;
    return {{top, std::min(top + 2 * h, n)}, {panel, panel + h}, std::min(top + 4 * h, n)};
  }
};

class MeshCell {
 public:
  MeshCell(const Site& site, MeshWires wires, double a, bool keep_q)
      : own{a, site.row == site.column ? 1.0 : 0.0},
        wires_(std::move(wires)),
        i_(site.row),
        j_(site.column),
        n_(site.topology.rows()),
        keep_q_(keep_q) {}

  /// Takes part in bringing the bandwidth from at most 2h to h.
  void halve(Index h) {
    if (!keep_q_ && std::abs(i_ - j_) >= 4 * h) return;
    for (Index first = 0; first + h <= std::max(i_, j_); first += h) {
      const Chase chase{n_, h, first};
      const BlockRotation of_row = chase.through(i_);
      const BlockRotation of_column = chase.through(j_);
      const bool column_first = of_column.combined.begin < of_row.combined.begin;
      if (column_first) rotate_columns(of_column);
      rotate_rows(of_row);
      if (!column_first) rotate_columns(of_column);
    }
  }

  Entries own;

 private:
  /// A = G A. Each column of the panel is cleared from the bottom up.
  void rotate_rows(const BlockRotation& block) {
    if (j_ >= block.end) return;
    for (Index column = block.panel.begin; column < block.panel.end && column <= j_; ++column) {
      if (i_ < block.top(column)) return;
      if (i_ + 1 < block.combined.end) {
        Entries below = wires_.entries.in(south).receive();
        const givens::Rotation g = column == j_ ? givens::Rotation::eliminating(std::exchange(below.a, 0), own.a)
                                                : wires_.rotations.in(west).receive();
        if (column != j_) g.apply(own.a, below.a);
        wires_.entries.out(south).send(below);
        if (j_ + 1 < block.end) wires_.rotations.out(east).send(g);
        if (i_ == j_) kept_.push_back(g);
        charge(givens::Rotation::flops);
      }
      if (i_ > block.top(column)) lend(north);
    }
  }

  /// A = A Gᵀ and Q = Q Gᵀ.
  void rotate_columns(const BlockRotation& block) {
    for (Index column = block.panel.begin; column < block.panel.end; ++column) {
      const Range rows = keep_q_ ? Range{0, n_} : Range{column, block.end};
      if (j_ < block.top(column) || !rows.contains(i_)) break;
      if (j_ + 1 < block.combined.end) {
        const givens::Rotation g =
            i_ == j_ ? kept_[column - block.panel.begin] : wires_.rotations.in(i_ < j_ ? south : north).receive();
        if (i_ <= j_ && i_ > rows.begin) wires_.rotations.out(north).send(g);
        if (i_ >= j_ && i_ + 1 < rows.end) wires_.rotations.out(south).send(g);
        Entries beside = wires_.entries.in(east).receive();
        g.apply(own.a, beside.a);
        g.apply(own.q, beside.q);
        if (i_ == column) beside.a = 0;  // Like its mirror image, but for rounding.
        wires_.entries.out(east).send(beside);
        charge(givens::Rotation::flops * (keep_q_ ? 2 : 1));
      }
      if (j_ > block.top(column)) lend(west);
    }
    kept_.clear();
  }

  /// Has the neighbour rotate this cell's entries with its own.
  [[gnu::always_inline]] void lend(Port neighbour) {
    wires_.entries.out(neighbour).send(own);
    own = wires_.entries.in(neighbour).receive();
  }

  MeshWires wires_;
  Index i_;
  Index j_;
  Index n_;
  bool keep_q_;
  std::vector<givens::Rotation> kept_;
};

/// A cell starts with its entry of A, and leaves its entry of Q in the same place. The result is T's first
/// entry, and then those of each further row: on the diagonal, and to its left.
std::vector<double> mesh_cell(const Processor& self, MeshWires wires, Part<double> a, bool keep_q) {
  const Site& site = self.site;
  const int n = self.row.size();
  const int last = n * n - 1;
  MeshCell cell(site, std::move(wires), a.local(0, 0), keep_q);
  const double halvings = std::bit_width(static_cast<unsigned>(n));
  for (int bandwidth = n - 1, done = 0; bandwidth > 1; ++done) {
    // The first cell has no work, and the last has the most.
    if (site.processor == last) self.all.send(0, done);
    if (site.processor == 0) self.progress(self.all.receive<int>(last) / halvings);
    bandwidth = (bandwidth + 1) / 2;
    cell.halve(bandwidth);
  }
  a.local(0, 0) = cell.own.q;

  if (site.row == site.column + 1) self.all.send(site.processor + 1, cell.own.a);
  std::vector<double> entries{cell.own.a};
  if (site.row == site.column && site.row > 0) entries.push_back(self.all.receive<double>(site.processor - 1));
  return square_array::gather_diagonal(self, std::move(entries));
}

}  // namespace

void require_fit(Index n, bool complex) {
  if (complex) {
    throw Error(ErrorKind::input, "the mesh takes only real matrices, and A is complex; use the method tridiagonal");
  }
  if (n <= largest_mesh) return;
  throw Error(ErrorKind::input, fmt::format("the mesh has at most {0}x{0} cells, one for each entry, which is too few "
                                            "for a matrix of order {1}; use the method tridiagonal",
                                            largest_mesh, n));
}

Reduction reduce(DistMatrix<double> a, bool keep_q, const Progress& progress) {
  const Layout stored = a.layout();
  const auto n = static_cast<int>(a.rows());
  const Grid grid(n, n);
  require_room(a.machine(), grid, mesh_cell_bytes * grid.size(), "the mesh");
  a = in_layout(std::move(a), Layout::scattered(grid));

  GridNetwork network(a);
  network.set_stack_bytes(mesh_stack_bytes);
  MeshWires wires{network.links<givens::Rotation>("rotations", 1), network.links<Entries>("entries", 1)};
  const std::vector<double> entries = network.run<mesh_cell>(Stage{"mesh", progress}, std::move(wires), a, keep_q);
  Reduction result{{entries[0]}};
  for (std::size_t k = 1; k < entries.size(); k += 2) {
    result.diagonal.push_back(entries[k]);
    result.subdiagonal.push_back(entries[k + 1]);
  }
  if (keep_q) result.q = in_layout(std::move(a), stored);
  return result;
}

}  // namespace tram::mesh_array
