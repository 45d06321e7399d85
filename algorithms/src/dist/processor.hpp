// One process on each processor of a grid, from the process's side and from the driver's.
//
//   template <Scalar T>
//   void trace_process(Site site, Mesh mesh, Tiles<T> tiles) {
//     const dist::Processor self(site, mesh);
//     self.answer(all_reduce(self.all, local_trace(self.part(tiles)), Sum{}));
//   }
//   T trace = dist::ask_grid<T, trace_process<T>>(a, detail::tiles_to_read(a));
//
// The mesh is buffered, so a process may send one message to each peer and only then receive. Since all processes
// make the same collective calls in the same order, a send waits at worst for a receive of an earlier call.
#pragma once

#include <string_view>

#include "dist/part.hpp"
#include "tram/algorithms/collectives.hpp"
#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/netconfig/network.hpp"

namespace tram::dist {

inline constexpr std::size_t mesh_capacity = 4;

/// A block that threads share without a copy.
template <Scalar T>
using Shared = std::shared_ptr<const Matrix<T>>;

template <Scalar T>
Shared<T> share(Matrix<T> matrix) {
  return std::make_shared<const Matrix<T>>(std::move(matrix));
}

/// A process's place in its grid, and its channels to the others.
struct Processor {
  Processor(const Site& site, const Mesh& mesh, int lane = 0)
      : site(site),
        mesh(mesh),
        row(Group::row(mesh, site, lane)),
        column(Group::column(mesh, site, lane)),
        all(Group::all(mesh, site, lane)) {}

  /// The same place with other channels, for a branch of a par.
  [[nodiscard]] Processor on_lane(int lane) const { return {site, mesh, lane}; }

  /// An axis dealt over the grid's rows, or over its columns.
  [[nodiscard]] Share over_rows(Index size, Index tile) const {
    return {{size, tile, column.size()}, Over::rows, site.row};
  }
  [[nodiscard]] Share over_columns(Index size, Index tile) const {
    return {{size, tile, row.size()}, Over::columns, site.column};
  }

  template <Scalar T>
  [[nodiscard]] Part<T> part(const Tiles<T>& tiles) const {
    return {tiles.local(site), {tiles.rows, Over::rows, site.row}, {tiles.columns, Over::columns, site.column}};
  }
  /// For a matrix whose every element is about to be written.
  template <Scalar T>
  [[nodiscard]] Part<T> part_for_overwrite(const Tiles<T>& tiles) const {
    (void)tiles.local_for_overwrite(site);
    return part(tiles);
  }

  /// Processor 0 sends its value to the driver, for GridRun::answer. The others do nothing.
  template <Travels V>
  void answer(V value) const {
    if (site.processor == 0) mesh.to<V>(mesh.driver()).send(std::move(value));
  }
  /// Processor 0 tells GridRun::follow the fraction of the work that is done. Exactly the last call must pass 1.
  void progress(double fraction) const {
    if (site.processor == 0) mesh.to<double>(mesh.driver(), progress_lane).send(fraction);
  }

  static constexpr int progress_lane = 1;

  Site site;
  Mesh mesh;
  Group row;     ///< This row of the grid, ranked by column.
  Group column;  ///< This column of the grid, ranked by row.
  Group all;     ///< The grid, row by row.
};

/// The driver's side: a network on a layout's grid, with a buffered mesh.
class GridRun {
 public:
  GridRun(Machine& machine, const Layout& layout)
      : network(machine, layout.grid()), mesh(network.mesh("grid", mesh_capacity)) {}
  template <Scalar T>
  explicit GridRun(const DistMatrix<T>& where) : GridRun(where.machine(), where.layout()) {}

  /// Starts Function(site, mesh, arguments...) on every processor.
  template <auto Function, class... Arguments>
  void start(Arguments&&... arguments) {
    network.place_all<Function>(mesh, std::forward<Arguments>(arguments)...);
    network.start();
  }
  /// Passes what Processor::progress says to `progress`, if that is set, and returns once it has said 1.
  /// `from` is the address of the array's processor 0.
  void follow(const Progress& progress, std::string_view stage, int from = 0) const {
    for (double fraction = 0; fraction < 1;) {
      fraction = mesh.from<double>(from, Processor::progress_lane).receive();
      if (progress) progress(stage, fraction);
    }
  }
  /// The next value that Processor::answer sent.
  template <Travels V>
  V answer() const {
    return mesh.from<V>(0).receive();
  }
  void wait() { network.wait(); }

  Network network;
  Mesh mesh;
};

/// Runs Function(site, mesh, arguments...) on every processor of a matrix's grid.
template <auto Function, Scalar T, class... Arguments>
void run_on_grid(const DistMatrix<T>& where, Arguments&&... arguments) {
  GridRun run(where);
  run.start<Function>(std::forward<Arguments>(arguments)...);
  run.wait();
}

/// The same for a function that answers once.
template <Travels Answer, auto Function, Scalar T, class... Arguments>
Answer ask_grid(const DistMatrix<T>& where, Arguments&&... arguments) {
  GridRun run(where);
  run.start<Function>(std::forward<Arguments>(arguments)...);
  auto answer = run.answer<Answer>();
  run.wait();
  return answer;
}

}  // namespace tram::dist
