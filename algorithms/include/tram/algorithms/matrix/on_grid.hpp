// Runs a function as one process on each processor of a matrix's grid.
//
//   double trace(const tram::Processor& self, tram::Part<const double> a, double shift) { ... }
//   double t = tram::on_grid<trace>(a, 0.5);
//
// The function takes a Processor first. What it returns on processor 0 is the result. Each further parameter is
//
//   Part<const T>         given a DistMatrix. One on another grid is first copied to this one.
//   Part<T>               given a DistMatrix that is not const, or overwritten(matrix). It must be on this grid.
//   std::optional<Part>   the same, but empty if the DistMatrix holds no matrix.
//   anything else         that Network::place takes.
//
// On a machine with `restarts` the function may run again after a node is lost, so it must depend only on its
// arguments.
#pragma once

#include <string_view>

#include "tram/algorithms/detail/grid_process.hpp"
#include "tram/algorithms/matrix/parts.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/netconfig/network.hpp"
#include "tram/netconfig/recovery.hpp"

namespace tram {

/// Before the arguments of on_grid, it has the driver pass what Processor::progress says to a callback, if that is set.
struct Stage {
  std::string_view name;     ///< As the callback gets it.
  const Progress& progress;  ///< An exception from it cancels the work.
};

/// A network on a grid, for a function that needs links, further arrays or other stacks beside it.
class GridNetwork : public Network {
 public:
  GridNetwork(Machine& machine, const Layout& layout);
  template <Scalar T>
  explicit GridNetwork(const DistMatrix<T>& where) : GridNetwork(where.machine(), where.layout()) {}

  /// Does what on_grid does, and waits for the whole network.
  template <auto Function, class... Arguments>
  auto run(Stage stage, Arguments&&... arguments) {
    using Process = std::remove_pointer_t<decltype(detail::grid_process<Function>(+Function))>;
    Process::place(*this, mesh_, static_cast<bool>(stage.progress), operands_, std::forward<Arguments>(arguments)...);
    if constexpr (std::is_void_v<typename Process::Result>) {
      attend(stage, [](const Mesh& /*mesh*/) {});
    } else {
      std::optional<typename Process::Result> result;
      attend(stage, [&](const Mesh& mesh) { result.emplace(mesh.from<typename Process::Result>(0).receive()); });
      return std::move(result).value();
    }
  }
  template <auto Function, class... Arguments>
  requires(!(std::is_same_v<std::remove_cvref_t<Arguments>, Stage> || ...)) auto run(Arguments&&... arguments) {
    return run<Function>(Stage{{}, Progress()}, std::forward<Arguments>(arguments)...);
  }

 private:
  void attend(const Stage& stage, detail::FunctionRef<void(const Mesh&)> take_result);
  Mesh mesh_;
  detail::GridOperands operands_;
};

/// Runs Function(processor, arguments...) on the grid of the first argument that is a matrix.
template <auto Function, class... Arguments>
auto on_grid(Arguments&&... arguments) {
  return GridNetwork(detail::first_matrix(arguments...)).template run<Function>(std::forward<Arguments>(arguments)...);
}

/// Lets a factorization be resumed after a lost node. It calls run(part, stage), which passes `part` to look_ahead, for
/// successive parts of the columns with checkpoints between; or just once, on a machine that keeps no checkpoints.
void factor_in_parts(Machine& machine, Index rows, Index columns, const Stage& stage,
                     detail::FunctionRef<void(Range, const Stage&)> run);

}  // namespace tram
