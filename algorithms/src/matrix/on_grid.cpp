#include "tram/algorithms/matrix/on_grid.hpp"

namespace tram {

GridNetwork::GridNetwork(Machine& machine, const Layout& layout)
    : Network(machine, layout.grid()), mesh_(mesh("grid", detail::grid_capacity)), operands_(machine, layout) {}

void GridNetwork::follow(const Stage& stage) {
  start();
  for (double done = 0; stage.progress && done < 1;) {
    done = mesh_.from<double>(0, detail::progress_lane).receive();
    stage.progress(stage.name, done);
  }
}

bool detail::GridOperands::is_here(const Machine& machine, const Layout& layout, bool must_be) const {
  if (&machine != machine_) throw Error(ErrorKind::input, "these matrices are on different machines");
  if (layout.grid() == layout_.grid()) return true;
  if (!must_be) return false;
  throw Error(ErrorKind::input, "a matrix that is written must be on the grid of the first; redistribute it");
}

}  // namespace tram
