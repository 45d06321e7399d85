#include "tram/algorithms/matrix/footprint.hpp"

#include <fmt/format.h>

#include <map>
#include <numeric>

#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/grid/panels.hpp"
#include "tram/netconfig/detail/repeat.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram {
namespace {

// Measured, with some room: see "Memory" in docs/algorithms.md.
constexpr double program_bytes = 30e6;
constexpr double worker_bytes = 4e6;
constexpr double link_bytes = 25e6;
constexpr double processor_bytes = 24e3;
/// A cell's record and links, and the pages of its stack that it touches.
constexpr double cell_bytes = 14e3;
/// A processor's lists of what goes to each member of its grid row, and of its grid column, where rows are exchanged.
constexpr double row_peer_bytes = 40;
constexpr double column_peer_bytes = 120;
/// The channels from one processor to another, which are made when they are first used.
constexpr double pair_bytes = 2e3;
/// The processors of a node share a panel, but they are not all at the same one.
constexpr int most_panels_apart = 4;
/// A file that is stored by rows is read so many at a time.
constexpr Index rows_read_at_once = 16;
/// Freed blocks are kept for reuse, up to this much.
constexpr double spare_bytes = 51e6;
/// A file's reader or writer, and the strips on their way.
constexpr double streaming_bytes = 30e6;
/// What the driver may keep in order to run networks again.
constexpr double log_bytes = 80e6;
/// What a processor has on its way when a whole matrix travels.
constexpr double transit_elements = 1 << 19;
/// Large blocks take whole huge pages.
constexpr double rounding_bytes = 2 << 20;

double rounded(double bytes) { return bytes < rounding_bytes ? bytes : bytes + rounding_bytes; }

/// The copies of its terms that each processor has in a sum: among several, also those that leave and that arrive.
double terms(int processors) { return processors > 1 ? 3 : 1; }

/// What each processor keeps about the others. Any that has elements may send to all of its row and its column.
double bytes_for_peers(const Operands& a) {
  const Grid grid = a.layout.grid();
  const Index longest = std::max({a.rows, a.columns, a.b_columns});
  const auto holders = [](const Axis& axis) {
    return static_cast<double>(std::min<Index>(axis.parts, (axis.size + axis.tile - 1) / axis.tile));
  };
  return row_peer_bytes * grid.columns() + column_peer_bytes * grid.rows() +
         pair_bytes * (holders(a.layout.row_axis(longest)) + holders(a.layout.column_axis(longest)));
}

}  // namespace

Footprint::Footprint(const Machine& machine, const Operands& operands)
    : machine_(&machine),
      operands_(operands),
      element_bytes_(operands.complex ? sizeof(Complex) : sizeof(double)),
      nodes_(machine.assign(operands.layout.grid())),
      bytes_(machine.nodes().size()),
      largest_parts_(nodes_.size()) {
  for (int& entry : nodes_) entry = machine.node_of(entry);
}

Footprint Footprint::stage() const {
  Footprint empty = *this;
  std::ranges::fill(empty.bytes_, 0);
  return empty;
}

void Footprint::add_largest_of(std::initializer_list<Footprint> stages) {
  MemoryNeed largest(bytes_.size());
  for (const Footprint& stage : stages) {
    std::ranges::transform(largest, stage.bytes_, largest.begin(), std::ranges::max);
    std::ranges::transform(largest_parts_, stage.largest_parts_, largest_parts_.begin(), std::ranges::max);
  }
  std::ranges::transform(bytes_, largest, bytes_.begin(), std::plus{});
}

void Footprint::add_matrices(double count, Index rows, Index columns) {
  const Grid grid = operands_.layout.grid();
  const Axis row_axis = operands_.layout.row_axis(rows);
  const Axis column_axis = operands_.layout.column_axis(columns);
  const double even = static_cast<double>(rows) * static_cast<double>(columns) / grid.size();
  MemoryNeed as_dealt(bytes_.size());
  MemoryNeed if_even(bytes_.size());
  for (int p = 0; p < grid.size(); ++p) {
    const double part = static_cast<double>(row_axis.count(grid.row(p))) * column_axis.count(grid.column(p));
    as_dealt[nodes_[p]] += rounded(part * element_bytes_);
    if_even[nodes_[p]] += rounded(even * element_bytes_);
    largest_parts_[p] = std::max(largest_parts_[p], part);
  }
  for (std::size_t node = 0; node < bytes_.size(); ++node) {
    bytes_[node] += count * std::max(as_dealt[node], if_even[node]);
  }
}

void Footprint::add_copies_of_a(double count, bool checked) {
  add_matrices(count + (checked && !operands_.generated ? 1 : 0), operands_.rows, operands_.columns);
}

void Footprint::add_on_each(double elements) {
  for (const int node : nodes_) bytes_[node] += elements * element_bytes_;
}

void Footprint::add_on_driver(double elements) { bytes_[0] += elements * element_bytes_; }

void Footprint::add_on_leading(double elements, double in_all) {
  for (std::size_t p = 0; p < nodes_.size() && elements * static_cast<double>(p) < 2 * in_all; ++p) {
    bytes_[nodes_[p]] += elements * (1 - elements * static_cast<double>(p) / (2 * in_all)) * element_bytes_;
  }
}

void Footprint::add_lists(double on_driver, double on_each, Index length) {
  const double bytes = static_cast<double>(length) * sizeof(double);
  bytes_[0] += on_driver * bytes;
  for (const int node : nodes_) bytes_[node] += on_each * bytes;
}

void Footprint::add_along_rows(double elements, Index rows) {
  const Grid grid = operands_.layout.grid();
  const Axis axis = operands_.layout.row_axis(rows);
  for (int p = 0; p < grid.size(); ++p) {
    bytes_[nodes_[p]] += elements * static_cast<double>(axis.count(grid.row(p))) * element_bytes_;
  }
}

void Footprint::add_along_columns(double elements, Index columns) {
  const Grid grid = operands_.layout.grid();
  const Axis axis = operands_.layout.column_axis(columns);
  for (int p = 0; p < grid.size(); ++p) {
    bytes_[nodes_[p]] += elements * static_cast<double>(axis.count(grid.column(p))) * element_bytes_;
  }
}

void Footprint::add_panels(double count, Index m, Index n, Index width) {
  add_along_rows(count * static_cast<double>(std::min(width, n)), m);
  add_along_columns(count * static_cast<double>(std::min(width, m)), n);
}

void Footprint::add_factorization(Index block) {
  const Operands& a = operands_;
  // The panel in use, the next one, and the part of a third that is on its way.
  constexpr double in_flight = 2.5;
  const Index width = panel_width(block, a.layout, a.rows, a.columns);
  add_along_columns(in_flight * static_cast<double>(std::min(width, a.rows)), std::max(a.columns, a.b_columns));
  const Axis axis = a.layout.row_axis(a.rows);
  std::map<std::pair<int, int>, int> sharers;  // By node and grid row.
  for (int p = 0; p < std::ssize(nodes_); ++p) {
    const int row = a.layout.grid().row(p);
    if (++sharers[{nodes_[p], row}] > most_panels_apart) continue;
    bytes_[nodes_[p]] += in_flight * static_cast<double>(width) * static_cast<double>(axis.count(row)) * element_bytes_;
  }
}

void Footprint::add_product(Op op, Index m, Index k, Index n, Index block) {
  const auto width = [&](Index size) { return static_cast<double>(std::min(block > 0 ? block : default_panel, size)); };
  const Grid grid = operands_.layout.grid();
  if (k <= 2 * std::min(m, n)) {
    // C stays. Of several panels, the next is on its way.
    const double in_flight = std::min(3 * width(k), 2 * static_cast<double>(k));
    add_along_rows(in_flight, m);
    add_along_columns(in_flight, n);
  } else if (m < n) {
    add_along_rows(2 * width(m), k);
    add_along_columns(terms(grid.rows()) * width(m), n);
  } else if (op == Op::none) {
    add_along_columns(2 * width(n), k);
    add_along_rows(terms(grid.columns()) * width(n), m);
  } else {
    add_along_rows(2 * width(n), k);
    add_along_columns(terms(grid.rows()) * width(n), m);
  }
}

void Footprint::add_probing(Op op, Index rows, Index columns, Index probes) {
  const Grid grid = operands_.layout.grid();
  const auto count = static_cast<double>(probes);
  add_along_rows(count * (op == Op::none ? terms(grid.columns()) : 1), rows);
  add_along_columns(count * (op == Op::none ? 1 : terms(grid.rows())), columns);
  add_along_rows(1, rows);  // A generated A is made again, at least a column at a time.
}

// A strip is at least a whole row or column, whichever the format wants. It is packed, put together and encoded.
void Footprint::add_writing(Index rows, Index columns) {
  const double size = static_cast<double>(rows) * static_cast<double>(columns) * element_bytes_;
  const double lines = 3 * static_cast<double>(std::max(rows, columns)) * element_bytes_;
  bytes_[0] += std::max(lines, std::min(streaming_bytes, size));
}

void Footprint::add_cells(const Topology& topology, double share) {
  for (const int worker : machine_->assign(topology)) bytes_[machine_->node_of(worker)] += share * cell_bytes;
}

MemoryNeed Footprint::total() const {
  const Operands& a = operands_;
  Footprint loading = stage();
  if (!a.generated) {
    loading.add_copies_of_a(1);
    loading.add_matrices(1, std::min(a.rows, rows_read_at_once * a.layout.grid().rows()), a.columns);
    loading.add_writing(a.rows, a.columns);
  }
  Footprint peak = stage();
  peak.add_largest_of({*this, loading});
  const double fixed_on_each = processor_bytes + bytes_for_peers(a);
  for (std::size_t p = 0; p < nodes_.size(); ++p) {
    peak.bytes_[nodes_[p]] += fixed_on_each + std::min(peak.largest_parts_[p], transit_elements) * element_bytes_;
  }
  MemoryNeed need = detail::with_checkpoints(*machine_, peak.bytes_);
  const double data = std::reduce(need.begin(), need.end());
  if (detail::is_simulated(*machine_)) need = {data};
  for (std::size_t node = 0; node < need.size(); ++node) {
    const double fixed = program_bytes + worker_bytes * machine_->nodes()[node].threads + std::min(spare_bytes, data);
    need[node] += fixed + (need.size() > 1 ? std::min(link_bytes, 8e6 + data) : 0);
  }
  if (!operands_.generated) need[0] += std::min(streaming_bytes, 2 * data);
  if (detail::keeps_checkpoints(*machine_)) need[0] += std::min(log_bytes, data);
  return need;
}

MemoryNeed memory_to_hold(const Machine& machine, const Operands& a, bool transposed) {
  Footprint footprint(machine, a);
  footprint.add_copies_of_a(1);
  if (transposed) footprint.add_matrices(1, a.columns, a.rows);
  footprint.add_writing(a.rows, a.columns);
  return footprint.total();
}

void require_memory(const Machine& machine, const MemoryNeed& need) {
  const std::vector<NodeInfo>& nodes = machine.nodes();
  const auto require = [](double bytes, double free, const std::string& where) {
    if (free == 0 || bytes <= free) return;
    throw Error(ErrorCause::out_of_memory, fmt::format("this needs up to {} of memory {}, which has {} free",
                                                       detail::format_bytes(bytes), where, detail::format_bytes(free)));
  };
  if (detail::is_simulated(machine)) {
    return require(std::reduce(need.begin(), need.end()), static_cast<double>(nodes[0].memory_bytes * nodes.size()),
                   "on the host of the simulation");
  }
  for (std::size_t node = 0; node < std::min(need.size(), nodes.size()); ++node) {
    require(need[node], static_cast<double>(nodes[node].memory_bytes),
            fmt::format("on node {} ({})", node, nodes[node].host));
  }
}

}  // namespace tram
