#include "tram/algorithms/matrix/on_grid.hpp"

#include "tram/netconfig/detail/repeat.hpp"

namespace tram {

GridNetwork::GridNetwork(Machine& machine, const Layout& layout)
    : Network(machine, layout.grid()), mesh_(mesh("grid", detail::grid_capacity)), operands_(machine, layout) {}

void GridNetwork::attend(const Stage& stage, detail::FunctionRef<void(const Mesh&)> take_result) {
  detail::describe_mesh(*this, mesh_, stage.name);
  double heard = 0;
  const auto follow = [&](const Mesh& mesh) {
    for (double done = 0; stage.progress && done < 1;) {
      done = mesh.from<double>(0, detail::progress_lane).receive();
      if (done > heard) stage.progress(stage.name, done);
      heard = std::max(heard, done);
    }
    take_result(mesh);
  };
  const auto overhear = [followed = static_cast<bool>(stage.progress)](const Mesh& mesh) {
    while (followed && mesh.from<double>(0, detail::progress_lane).receive() < 1) continue;
  };
  detail::run_repeatably(*this, mesh_, follow, {overhear});
}

// With one checkpoint after three fifths of the work, a late loss repeats at most two.
void factor_in_parts(Machine& machine, Index rows, Index columns, const Stage& stage,
                     detail::FunctionRef<void(Range, const Stage&)> run) {
  constexpr int parts = 10;
  constexpr int parts_before_checkpoint = 6;
  const Index steps = std::min(rows, columns);
  if (!detail::keeps_checkpoints(machine) || steps < parts) return run({0, steps}, stage);
  const auto work_from = [&](Index k) {
    const auto left = static_cast<double>(steps - k);
    return left * left * (static_cast<double>(std::max(rows, columns) - k) - left / 3);
  };
  const Progress short_of_the_end = [&](std::string_view name, double done) {
    if (done < 1 && stage.progress) stage.progress(name, done);
  };
  Range part;
  for (int number = 1; number < parts; ++number) {
    while (part.end + 1 < steps && work_from(part.end) > work_from(0) * (parts - number) / parts) ++part.end;
    if (!part.empty()) run(part, {stage.name, short_of_the_end});
    if (number == parts_before_checkpoint) checkpoint(machine);
    part.begin = part.end;
  }
  run({part.begin, steps}, stage);
}

bool detail::GridOperands::is_here(const Machine& machine, const Layout& layout, bool must_be) const {
  if (&machine != machine_) throw Error(ErrorKind::input, "these matrices are on different machines");
  if (layout.grid() == layout_.grid()) return true;
  if (!must_be) return false;
  throw Error(ErrorKind::input, "a matrix that is written must be on the grid of the first; redistribute it");
}

}  // namespace tram
