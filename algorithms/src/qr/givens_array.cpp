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

/// A row's entry stands for √weight times its value. Only fast rotations change the weight.
struct Entry {
  double value = 0;
  double weight = 1;
};

template <class R>
struct Turn {
  R rotation;
  double weight = 1;  ///< The passing row's, after the rotation. The last turn has the kept row's instead.
};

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
R eliminating(double x, double& x_weight, Entry& kept) {
  if constexpr (std::is_same_v<R, FastRotation>) {
    return R::eliminating(x, x_weight, kept.value, kept.weight);
  } else {
    return R::eliminating(x, kept.value);
  }
}

template <class R>
Turns<R> eliminate(Entries& rows, Entry& kept) {
  Turns<R> turns{{}, std::move(rows.weights)};
  turns.rotations.reserve(rows.values.size());
  double no_weight = 1;
  for (std::size_t i = 0; i < rows.values.size(); ++i) {
    turns.rotations.push_back(
        eliminating<R>(rows.values[i], turns.weights.empty() ? no_weight : turns.weights[i], kept));
  }
  turns.kept_weight = kept.weight;
  return turns;
}

double take_first(std::vector<double>& values) {
  const double first = values.front();
  values.erase(values.begin());
  return first;
}

/// Adds the cell's element of R to those from below, and passes them up.
void hand_back(const Site& site, const Mesh& mesh, Links<Entries>& links, int feeder, double element) {
  Entries column = links.has(south) ? links.in(south).receive() : Entries{};
  column.values.push_back(element);
  (site.row == 0 ? mesh.to<Entries>(feeder) : links.out(north)).send(std::move(column));
}

/// The paper's cell, whose messages are of one row.
template <class R>
void givens_cell(const Site& site, const Mesh& mesh, Links<Entry> down, Links<Turn<R>> across, Links<Entries> up,
                 Index rows, Axis columns, const Log& log) {
  const int feeder = columns.owner(site.column);
  In<Entry>& above = site.row == 0 ? mesh.from<Entry>(feeder) : down.in(north);
  const bool diagonal = site.row == site.column;
  Entry kept = above.receive();
  for (Index row = site.row + 1; row < rows; ++row) {
    Entry passing = above.receive();
    const Turn<R> turn = diagonal ? Turn<R>{eliminating<R>(passing.value, passing.weight, kept), passing.weight}
                                  : across.in(west).receive();
    if (!diagonal) turn.rotation.apply(kept.value, passing.value);
    if (diagonal && log) log->push_back(turn.rotation.plain());
    charge(R::flops);
    if (across.has(east)) across.out(east).send(turn);
    if (down.has(south)) down.out(south).send({passing.value, turn.weight});
  }
  if (!diagonal) kept.weight = across.in(west).receive().weight;
  if (across.has(east)) across.out(east).send({{}, kept.weight});
  hand_back(site, mesh, up, feeder, kept.value * std::sqrt(kept.weight));
}

/// The same for several rows at a time.
template <class R>
void batch_cell(Site site, Mesh mesh, Links<Entries> down, Links<Turns<R>> across, Index rows, Axis columns, Log log) {
  const int feeder = columns.owner(site.column);
  In<Entries>& above = site.row == 0 ? mesh.from<Entries>(feeder) : down.in(north);
  const bool diagonal = site.row == site.column;
  Entry kept;
  for (Index seen = site.row; seen < rows;) {
    Entries passing = above.receive();
    const bool first = std::exchange(seen, seen + std::ssize(passing.values)) == site.row;
    if (std::is_same_v<R, FastRotation> && site.processor == 0) passing.weights.assign(passing.values.size(), 1);
    if (first) kept.value = take_first(passing.values);
    if (first && !passing.weights.empty()) kept.weight = take_first(passing.weights);

    Turns<R> turns = diagonal ? eliminate<R>(passing, kept) : across.in(west).receive();
    kept.weight = turns.kept_weight;
    if (!diagonal) {
      for (std::size_t i = 0; i < passing.values.size(); ++i) turns.rotations[i].apply(kept.value, passing.values[i]);
      passing.weights = std::exchange(turns.weights, {});
    } else if (log) {
      for (const R& rotation : turns.rotations) log->push_back(rotation.plain());
    }
    charge(R::flops * std::ssize(turns.rotations));
    if (across.has(east)) across.out(east).send(std::move(turns));
    if (down.has(south) && !passing.values.empty()) down.out(south).send(std::move(passing));
  }
  hand_back(site, mesh, down, feeder, kept.value * std::sqrt(kept.weight));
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
        if (batch == 1) {
          mesh.to<Entry>(cell(j)).send({*first});
        } else {
          mesh.to<Entries>(cell(j)).send({{first, first + std::min(batch, slab.local.rows() - i)}, {}});
        }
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
void place_cells(dist::GridRun& run, const Array& cells, const DistMatrix<double>& a, Index batch, const Log& log) {
  Network& network = run.network;
  if (batch == 1) {
    return network.place_on<givens_cell<R>>(cells, run.mesh, network.links<Entry>("entries", link_capacity),
                                            network.links<Turn<R>>("rotations", link_capacity),
                                            network.links<Entries>("results", 1), a.rows(),
                                            detail::tiles_to_read(a).columns, log);
  }
  network.place_on<batch_cell<R>>(cells, run.mesh, network.links<Entries>("entries", link_capacity),
                                  network.links<Turns<R>>("rotations", link_capacity), a.rows(),
                                  detail::tiles_to_read(a).columns, log);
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
  (fast ? place_cells<FastRotation> : place_cells<Rotation>)(run, cells, a, batch, log);
  run.start<feed_array>(detail::tiles_to_read(a), batch, cells.first, r.mutable_tiles());
  run.follow(progress, "factor");
  run.wait();
  return r;
}

}  // namespace tram::givens
