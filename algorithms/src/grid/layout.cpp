#include "tram/algorithms/layout.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "tram/algorithms/grid/panels.hpp"
#include "tram/algorithms/names.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"
#include "tram/runtime/error.hpp"

namespace tram {
namespace {

constexpr std::array<std::string_view, 5> layout_names{"block-cyclic", "scattered", "blocked", "column-wrapped",
                                                       "row-wrapped"};

/// A larger tile would change nothing, and this one times any number of processors fits an Index.
constexpr Index largest_tile = Index{1} << 31;

Axis deal(Index size, Index tile, int parts) {
  return {size, tile > 0 ? tile : std::max<Index>((size + parts - 1) / parts, 1), parts};
}

/// Brent's ω ~ √n (5.8). GEMM needs a few times that to reach its speed, and gains nothing past 256.
Index natural_block(Index rows, Index columns, const Grid& grid) {
  const double n = static_cast<double>(std::max<Index>(std::min(rows, columns), 0));
  // The more processors, the more of them wait for the one that has a tile too many.
  const double tiles = grid.size() <= 4 ? 5 : grid.size() <= 16 ? 8 : 12;
  const auto share = static_cast<double>(std::max(rows / grid.rows(), columns / grid.columns()));
  // Below 64, an update waits for memory more than for arithmetic.
  const double fair_share = std::max(share / tiles, std::min(share / 8, 64.0));
  return std::clamp<Index>(std::lround(std::min(2.5 * std::sqrt(n), fair_share) / 16) * 16, 16, 256);
}

/// Among unequal workers, the fast ones wait for each panel that a slow one factors, so panels are a third as wide.
Index narrow_block(Index rows, Index columns, const Grid& grid) {
  const double third = 0.85 * std::sqrt(static_cast<double>(std::max<Index>(std::min(rows, columns), 0)));
  return std::min(natural_block(rows, columns, grid), std::max<Index>(std::lround(third / 16) * 16, 64));
}

/// A process column shares each pivot search and row exchange, so grids are best wider than the matrix's own shape.
double wanted_aspect(Index rows, Index columns) {
  return std::max(static_cast<double>(rows), 1.0) / std::max(static_cast<double>(columns), 1.0) / 1.9;
}

double misfit(int grid_rows, int size, double aspect) {
  return std::abs(std::log(static_cast<double>(grid_rows) * grid_rows / size / aspect));
}

Grid natural_grid(int workers, Index rows, Index columns) {
  const double aspect = wanted_aspect(rows, columns);
  int best = 1;
  for (int r = 2; r <= workers; ++r) {
    if (workers % r == 0 && misfit(r, workers, aspect) < misfit(best, workers, aspect)) best = r;
  }
  return {best, workers / best};
}

/// A worker that has more than its share holds up the others, so a grid must let them work this much of the time.
constexpr double least_balance = 0.93;

/// The natural grid with more columns, or rows if it is one column, until the weights can be met.
Grid grid_for_weights(std::span<const WorkerInfo> workers, const Grid& natural) {
  constexpr int most_tries = 16;
  double total = 0;
  for (const WorkerInfo& worker : workers) total += worker.weight;
  const bool tall = natural.columns() < natural.rows();
  const int lines = tall ? natural.rows() : natural.columns();
  std::pair<double, Grid> best{0, natural};
  for (int k = 0; k < most_tries && best.first < least_balance; ++k) {
    const int finer = lines + k * (1 + lines / 4);
    const Grid grid = tall ? Grid(finer, natural.columns()) : Grid(natural.rows(), finer);
    std::vector<double> times(workers.size());
    for (const int worker : Map::weighted().assign(grid, workers)) times[worker] += 1 / workers[worker].weight;
    const double balance = grid.size() / total / std::ranges::max(times);
    if (balance > best.first) best = {balance, grid};
  }
  return best.second;
}

/// The natural grid, unless the number of workers has no fit factors. Then it is the least that shares out evenly.
Grid grid_for_equals(int workers, Index rows, Index columns) {
  const auto is_fit = [&](const Grid& grid, double factor) {
    return misfit(grid.rows(), grid.size(), std::clamp(wanted_aspect(rows, columns), 1.0 / workers, 1.0 * workers)) <
           std::log(factor);
  };
  Grid natural = natural_grid(workers, rows, columns);
  if (is_fit(natural, 3)) return natural;
  for (int each = 1; each <= 4; ++each) {
    for (int size = each * workers; size >= least_balance * each * workers; --size) {
      if (Grid grid = natural_grid(size, rows, columns); size >= workers && is_fit(grid, 1.5)) return grid;
    }
  }
  return natural;
}

Grid choose_grid(int workers, Index rows, Index columns, const LayoutOptions& options) {
  int r = options.grid_rows;
  int c = options.grid_columns;
  if (r < 0 || c < 0) throw Error(ErrorKind::input, fmt::format("a grid cannot be {}x{}", r, c));
  if (r == 0 && options.kind == LayoutKind::column_wrapped) r = 1;
  if (c == 0 && options.kind == LayoutKind::row_wrapped) c = 1;
  if (r == 0 && c == 0) return natural_grid(workers, rows, columns);
  return {r > 0 ? r : (workers - 1) / c + 1, c > 0 ? c : (workers - 1) / r + 1};
}

}  // namespace

std::string_view to_string(LayoutKind kind) { return layout_names.at(static_cast<std::size_t>(kind)); }

LayoutKind parse_layout_kind(std::string_view name) { return parse_name<LayoutKind>(layout_names, name, "layout"); }

Layout::Layout(LayoutKind kind, const Grid& grid, Index tile_rows, Index tile_columns)
    : kind_(kind),
      grid_rows_(grid.rows()),
      grid_columns_(grid.columns()),
      tile_rows_(std::min(tile_rows, largest_tile)),
      tile_columns_(std::min(tile_columns, largest_tile)) {}

Layout Layout::block_cyclic(const Grid& grid, Index tile_rows, Index tile_columns) {
  if (tile_rows < 1 || tile_columns < 1) {
    throw Error(ErrorKind::input, fmt::format("a tile cannot be {}x{}", tile_rows, tile_columns));
  }
  return {LayoutKind::block_cyclic, grid, tile_rows, tile_columns};
}
Layout Layout::scattered(const Grid& grid) { return {LayoutKind::scattered, grid, 1, 1}; }
Layout Layout::blocked(const Grid& grid) { return {LayoutKind::blocked, grid, 0, 0}; }
Layout Layout::column_wrapped(int processors) { return {LayoutKind::column_wrapped, Grid(1, processors), 1, 1}; }
Layout Layout::row_wrapped(int processors) { return {LayoutKind::row_wrapped, Grid(processors, 1), 1, 1}; }

Axis Layout::row_axis(Index rows) const { return deal(rows, tile_rows_, grid_rows_); }
Axis Layout::column_axis(Index columns) const { return deal(columns, tile_columns_, grid_columns_); }

Layout choose_layout(const Machine& machine, Index rows, Index columns, const LayoutOptions& options) {
  return detail::layout_for(detail::nodes_for_layouts(machine), detail::map_of(machine), rows, columns, options);
}

Layout detail::layout_for(std::span<const NodeInfo> nodes, const Map& map, Index rows, Index columns,
                          const LayoutOptions& options) {
  const std::vector<WorkerInfo> workers = sharing_workers(map, nodes);
  const auto count = static_cast<int>(workers.size());
  const bool wrapped = options.kind == LayoutKind::column_wrapped || options.kind == LayoutKind::row_wrapped;
  const bool adapts = map.name() == "block" || map.name() == "weighted";
  if (options.grid_rows != 0 || options.grid_columns != 0 || wrapped || !adapts ||
      workers.front().node == workers.back().node) {
    return choose_layout(count, rows, columns, options);
  }
  const bool equal =
      std::ranges::all_of(workers, [&](const WorkerInfo& worker) { return worker.weight == workers[0].weight; });
  const Grid even = grid_for_equals(count, rows, columns);
  const Grid grid = equal ? even : grid_for_weights(workers, even);
  LayoutOptions chosen = options;
  chosen.grid_rows = grid.rows();
  chosen.grid_columns = grid.columns();
  const auto [slowest, fastest] = std::ranges::minmax(workers, {}, &WorkerInfo::weight);
  if (options.block == 0 && fastest.weight > 1.5 * slowest.weight) chosen.block = narrow_block(rows, columns, grid);
  return choose_layout(count, rows, columns, chosen);
}

Layout choose_layout(int workers, Index rows, Index columns, const LayoutOptions& options) {
  if (workers < 1) throw Error(ErrorKind::input, "a layout needs at least one worker");
  require_block(options.block);
  const Grid grid = choose_grid(workers, rows, columns, options);
  const auto require = [&](bool fits, const char* shape) {
    if (fits) return;
    throw Error(ErrorKind::input, fmt::format("the {} layout needs a {} grid, not {}x{}", to_string(options.kind),
                                              shape, grid.rows(), grid.columns()));
  };
  switch (options.kind) {
    case LayoutKind::scattered: return Layout::scattered(grid);
    case LayoutKind::blocked: return Layout::blocked(grid);
    case LayoutKind::column_wrapped: require(grid.rows() == 1, "1xP"); return Layout::column_wrapped(grid.size());
    case LayoutKind::row_wrapped: require(grid.columns() == 1, "Px1"); return Layout::row_wrapped(grid.size());
    case LayoutKind::block_cyclic: break;
  }
  return Layout::block_cyclic(grid, options.block > 0 ? options.block : natural_block(rows, columns, grid));
}

Index default_block(const Layout& layout, Index rows, Index columns) {
  const Index tile = layout.tile_columns();
  if (layout.kind() == LayoutKind::block_cyclic && tile >= 16 && tile <= 512) return tile;
  return natural_block(rows, columns, layout.grid());
}

std::vector<Index> scatter_permutation(Index k, int s) {
  if (k < 1 || s < 1 || k % s != 0) {
    throw Error(ErrorKind::input, fmt::format("the grid's side {} does not divide the size {}", s, k));
  }
  std::vector<Index> column(k, k - 1);
  for (Index i = 0; i < k - 1; ++i) column[i] = i * s % (k - 1);
  return column;
}

void require_block(Index asked) {
  if (asked < 0) throw Error(ErrorKind::input, fmt::format("the block size cannot be {}", asked));
}

Index panel_width(Index asked, const Layout& layout, Index rows, Index columns) {
  require_block(asked);
  return std::min(asked > 0 ? asked : default_block(layout, rows, columns), std::max<Index>(columns, 1));
}

}  // namespace tram
