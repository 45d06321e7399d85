// Gentleman and Kung's triangular array (Brent, section 5.3), with one process for each element of R.
//
//    ↓     ↓     ↓      The rows of A come in from the north. A row of cells keeps the first that reaches it. For each
//   (r) → [r] → [r]     later one, the diagonal cell makes the rotation that zeroes its leading entry and sends that
//          ↓     ↓      east; the others apply it and send what is left of their entry south. A cell's state is one
//         (r) → [r]     number, however many rows pass. At the end each column of cells hands its part of R north.
//                ↓
//               (r)     Until then nothing travels north or west, so there is no cycle to deadlock in.
//
// Several rows share a message, which changes no bit of the result. A fast rotation also needs the passing row's
// weight, which goes from one diagonal cell to the next by way of the cell between them.
#include <fmt/format.h>

#include "dist/driver.hpp"
#include "dist/operations.hpp"
#include "qr/givens.hpp"

namespace tram::givens {
namespace {

constexpr Index most_cells = Index{1} << 18;
constexpr double bytes_per_cell = 24e3;
constexpr std::size_t stack_bytes = std::size_t{256} << 10;
constexpr std::size_t link_capacity = 4;
constexpr Index slab_elements = Index{1} << 16;

/// What a column of cells has of some consecutive rows.
struct Entries {
  std::vector<double> values;
  std::vector<double> weights;
};

template <class R>
struct Turns {
  std::vector<R> rotations;
  std::vector<double> weights;  ///< Those of the passing rows, after the rotations.
  double kept_weight = 1;
};

template <class R>
Turns<R> eliminate(Entries& rows, double& r, double r_weight) {
  Turns<R> turns{{}, std::move(rows.weights), r_weight};
  turns.rotations.reserve(rows.values.size());
  for (std::size_t i = 0; i < rows.values.size(); ++i) {
    if constexpr (std::is_same_v<R, FastRotation>) {
      turns.rotations.push_back(R::eliminating(rows.values[i], turns.weights[i], r, turns.kept_weight));
    } else {
      turns.rotations.push_back(R::eliminating(rows.values[i], r));
    }
  }
  return turns;
}

double take_first(std::vector<double>& values) {
  const double first = values.front();
  values.erase(values.begin());
  return first;
}

template <class R>
void givens_cell(Site site, Mesh mesh, Links<Entries> down, Links<Turns<R>> across, Index rows, Axis columns, Log log) {
  const int feeder = columns.owner(site.column);
  In<Entries>& above = site.row == 0 ? mesh.from<Entries>(feeder) : down.in(north);
  const bool diagonal = site.row == site.column;
  double r = 0;
  double weight = 1;
  for (Index seen = site.row; seen < rows;) {
    Entries passing = above.receive();
    const bool first = std::exchange(seen, seen + std::ssize(passing.values)) == site.row;
    if (std::is_same_v<R, FastRotation> && site.processor == 0) passing.weights.assign(passing.values.size(), 1);
    if (first) r = take_first(passing.values);
    if (first && !passing.weights.empty()) weight = take_first(passing.weights);

    Turns<R> turns = diagonal ? eliminate<R>(passing, r, weight) : across.in(west).receive();
    weight = turns.kept_weight;
    if (!diagonal) {
      for (std::size_t i = 0; i < passing.values.size(); ++i) turns.rotations[i].apply(r, passing.values[i]);
      passing.weights = std::exchange(turns.weights, {});
    } else if (log) {
      for (const R& rotation : turns.rotations) log->push_back(rotation.plain());
    }
    charge(R::flops * std::ssize(turns.rotations));
    if (across.has(east)) across.out(east).send(std::move(turns));
    if (down.has(south) && !passing.values.empty()) down.out(south).send(std::move(passing));
  }

  Entries column = down.has(south) ? down.in(south).receive() : Entries{};
  column.values.push_back(r * std::sqrt(weight));
  (site.row == 0 ? mesh.to<Entries>(feeder) : down.out(north)).send(std::move(column));
}

/// Runs where A is stored. The top row of that grid feeds the top row of cells, and stores what they hand back.
void feed_array(Site site, Mesh mesh, Tiles<double> tiles, Index batch, int first_cell, Tiles<double> result) {
  const dist::Processor self(site, mesh);
  const dist::Part<double> a = self.part(tiles);
  const Index m = a.rows.size;
  const auto cell = [&](Index position) { return first_cell + static_cast<int>(a.columns.global(position)); };
  const Index height = batch * (1 + slab_elements / a.columns.size / batch);
  for (Index top = 0; top < m; top += height) {
    const dist::Part<double> rows = a.row_range({top, std::min(top + height, m)});
    const auto slab = redistribute(self, Op::none, rows, a.rows.all_on(0, rows.rows.size), a.columns);
    for (Index i = 0; i < slab.local.rows(); i += batch) {
      for (Index j = 0; j < slab.local.columns(); ++j) {
        const double* first = &slab.local(i, j);
        mesh.to<Entries>(cell(j)).send({{first, first + std::min(batch, slab.local.rows() - i)}, {}});
      }
    }
    self.progress(static_cast<double>(top) / static_cast<double>(m));
  }

  const auto r = dist::Buffer<double>::zeros(a.rows.all_on(0, result.rows.size), a.columns);
  for (Index j = 0; site.row == 0 && j < r.local.columns(); ++j) {
    const std::vector<double> upwards = mesh.from<Entries>(cell(j)).receive().values;
    std::reverse_copy(upwards.begin(), upwards.end(), &r.local(0, j));
  }
  dist::copy(self, Op::none, r, self.part_for_overwrite(result));
  self.progress(1);
}

template <class R>
void place_cells(dist::GridRun& run, const Array& cells, const DistMatrix<double>& a, const Log& log) {
  run.network.place_on<givens_cell<R>>(cells, run.mesh, run.network.links<Entries>("entries", link_capacity),
                                       run.network.links<Turns<R>>("rotations", link_capacity), a.rows(),
                                       a.tiles().columns, log);
}

}  // namespace

Triangle array_for(const DistMatrix<double>& a) {
  const Index n = a.columns();
  const Index k = std::min(a.rows(), n);
  if (n > most_cells || k * n - k * (k - 1) / 2 > most_cells) {
    throw Error(ErrorKind::input, fmt::format("a Givens array has at most {} cells, one for each element of R, which "
                                              "is too few for a {}x{} matrix; use the method householder",
                                              most_cells, a.rows(), n));
  }
  Triangle array(static_cast<int>(k), static_cast<int>(n));
  dist::require_memory(a.machine(), array, bytes_per_cell * array.size(), "the Givens array");
  return array;
}

DistMatrix<double> triangularize(const DistMatrix<double>& a, bool fast, Index batch, const Log& log,
                                 const Progress& progress) {
  const Triangle array = array_for(a);
  DistMatrix<double> r(a.machine(), array.rows(), a.columns(), a.layout());
  dist::GridRun run(a);
  run.network.set_stack_bytes(stack_bytes);
  const Array cells = run.network.add(array);
  (fast ? place_cells<FastRotation> : place_cells<Rotation>)(run, cells, a, log);
  run.start<feed_array>(a.tiles(), batch, cells.first, r.mutable_tiles());
  run.follow(progress, "factor");
  run.wait();
  return r;
}

}  // namespace tram::givens
