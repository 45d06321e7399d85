// A square torus of cells. In each step, every cell sends its number to its four neighbours and adds theirs.
//
//       ⇅    ⇅
//     ⇄[ ]⇄[ ]⇄     Links hold one value, and a cell sends on all of its own before it receives. So a send waits only
//       ⇅    ⇅      for a receive of the step before, and a receive only for a send of this one.
//     ⇄[ ]⇄[ ]⇄
//       ⇅    ⇅      At the end each row adds up its numbers, from east to west.
#include <cmath>

#include "demos/demo.hpp"

namespace tram::cli::demos {
namespace {

using Number = std::uint64_t;

/// What a step multiplies the total by. Being odd, it lets no error die out.
constexpr Number growth = 5;

void array_cell(const Site& site, Links<Number> links, std::int64_t steps, Out<Number> totals) {
  if (site.column != 0) totals.close();
  Number number = site.processor + 1;
  for (std::int64_t step = 0; step < steps; ++step) {
    for (const Port port : {west, east, north, south}) links.out(port).send(number);
    for (const Port port : {west, east, north, south}) number += links.in(port).receive();
  }
  if (site.column + 1 < site.topology.columns()) number += links.in(east).receive();
  (site.column == 0 ? totals : links.out(west)).send(number);
}

}  // namespace

Measurement array(Machine& machine, const Settings& settings) {
  const auto side = static_cast<int>(std::sqrt(settings.processes));
  const int cells = side * side;
  const std::int64_t each_step = std::int64_t{4} * cells;
  const std::int64_t steps = (settings.messages + each_step - 1) / each_step;

  const Time start = now();
  Number total = 0;
  {
    Network net(machine, Torus(side, side));
    net.set_stack_bytes(small_stack_bytes);
    auto totals = net.channel<Number>("totals", side);
    net.place_all<array_cell>(net.links<Number>("links", 1), steps, totals.out());
    net.start();
    for (const Number of_row : totals.in()) total += of_row;
  }
  const double seconds = seconds_since(start);

  Number expected = Number{1} * cells * (cells + 1) / 2;
  for (std::int64_t step = 0; step < steps; ++step) expected *= growth;
  require(total == expected, "a number was lost or repeated");
  return {seconds, steps * each_step, cells, "the total of the cells' numbers grew fivefold in every step"};
}

}  // namespace tram::cli::demos
