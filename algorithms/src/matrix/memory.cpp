#include "matrix/memory.hpp"

#include <fmt/format.h>

#include "dist/driver.hpp"
#include "tram/runtime/error.hpp"

namespace tram {
namespace {

/// Bytes in use on each node. A thread drives at most one Machine.
thread_local std::vector<double> in_use;

std::string in_units(double bytes) {
  if (bytes >= 1e12) return fmt::format("{:.4g} TB", bytes / 1e12);
  return bytes >= 1e9 ? fmt::format("{:.1f} GB", bytes / 1e9) : fmt::format("{:.0f} MB", bytes / 1e6);
}

template <class BytesOf>
std::vector<double> bytes_by_node(const Machine& machine, const Topology& topology, BytesOf bytes_of) {
  std::vector<double> bytes(machine.nodes().size());
  const std::vector<int> workers = machine.assign(topology);
  for (int p = 0; p < topology.size(); ++p) bytes[machine.node_of(workers[p])] += bytes_of(p);
  return bytes;
}

void require_room(const Machine& machine, const std::vector<double>& bytes, std::string_view what) {
  if (in_use.size() < bytes.size()) in_use.resize(bytes.size());
  for (std::size_t node = 0; node < bytes.size(); ++node) {
    const NodeInfo& info = machine.nodes()[node];
    const double room = static_cast<double>(info.memory_bytes) - in_use[node];
    if (info.memory_bytes == 0 || bytes[node] <= room) continue;
    const std::string beside = in_use[node] < 1e6 ? "" : " beside " + in_units(in_use[node]) + " of other matrices";
    throw Error(ErrorKind::input, fmt::format("{} needs {} of memory on node {} ({}), which has {} free{}", what,
                                              in_units(bytes[node]), node, info.host, in_units(room), beside));
  }
}

}  // namespace

detail::Reservation::Reservation(const Machine& machine, const Layout& layout, Index rows, Index columns,
                                 std::size_t element_bytes) {
  const std::string what = fmt::format("a {}x{} matrix", rows, columns);
  const double total = static_cast<double>(rows) * static_cast<double>(columns) * static_cast<double>(element_bytes);
  if (rows > 0 && total > 0x1p61) {
    throw Error(ErrorKind::input, fmt::format("{} needs {} of memory", what, in_units(total)));
  }
  count_elements(rows, columns);
  const Grid grid = layout.grid();
  const Axis row_axis = layout.row_axis(rows);
  const Axis column_axis = layout.column_axis(columns);
  bytes_ = bytes_by_node(machine, grid, [&](int p) {
    return static_cast<double>(row_axis.count(grid.row(p)) * column_axis.count(grid.column(p)) * element_bytes);
  });
  require_room(machine, bytes_, what);
  for (std::size_t node = 0; node < bytes_.size(); ++node) in_use[node] += bytes_[node];
}

detail::Reservation::~Reservation() {
  for (std::size_t node = 0; node < std::min(bytes_.size(), in_use.size()); ++node) in_use[node] -= bytes_[node];
}

void dist::require_memory(const Machine& machine, const Topology& topology, double bytes, std::string_view what) {
  require_room(machine, bytes_by_node(machine, topology, [&](int) { return bytes / topology.size(); }), what);
}

}  // namespace tram
