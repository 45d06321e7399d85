#include "matrix/reservation.hpp"

#include <fmt/format.h>

#include "tram/algorithms/matrix/frame.hpp"
#include "tram/netconfig/detail/text.hpp"
#include "tram/runtime/error.hpp"

namespace tram {
namespace {

/// Bytes in use on each node. A thread drives at most one Machine.
thread_local std::vector<double> in_use;

template <class BytesOf>
std::vector<double> bytes_by_node(const Machine& machine, const Topology& topology, BytesOf bytes_of) {
  std::vector<double> bytes(machine.nodes().size());
  const std::vector<int> workers = machine.assign(topology);
  for (int p = 0; p < topology.size(); ++p) bytes[machine.node_of(workers[p])] += bytes_of(p);
  return bytes;
}

void require_on_nodes(const Machine& machine, const std::vector<double>& bytes, std::string_view what) {
  if (in_use.size() < bytes.size()) in_use.resize(bytes.size());
  for (std::size_t node = 0; node < bytes.size(); ++node) {
    const NodeInfo& info = machine.nodes()[node];
    const double room = static_cast<double>(info.memory_bytes) - in_use[node];
    if (info.memory_bytes == 0 || bytes[node] <= room) continue;
    const std::string beside =
        in_use[node] < 1e6 ? "" : " beside " + detail::format_bytes(in_use[node]) + " of other matrices";
    throw Error(ErrorKind::input,
                fmt::format("{} needs {} of memory on node {} ({}), which has {} free{}", what,
                            detail::format_bytes(bytes[node]), node, info.host, detail::format_bytes(room), beside));
  }
}

}  // namespace

detail::Reservation::Reservation(const Machine& machine, const Layout& layout, Index rows, Index columns,
                                 std::size_t element_bytes) {
  const std::string what = fmt::format("a {}x{} matrix", rows, columns);
  const double total = static_cast<double>(rows) * static_cast<double>(columns) * static_cast<double>(element_bytes);
  if (rows > 0 && total > 0x1p61) {
    throw Error(ErrorKind::input, fmt::format("{} needs {} of memory", what, detail::format_bytes(total)));
  }
  count_elements(rows, columns);
  const Grid grid = layout.grid();
  const Axis row_axis = layout.row_axis(rows);
  const Axis column_axis = layout.column_axis(columns);
  bytes_ = bytes_by_node(machine, grid, [&](int p) {
    return static_cast<double>(row_axis.count(grid.row(p)) * column_axis.count(grid.column(p)) * element_bytes);
  });
  require_on_nodes(machine, bytes_, what);
  for (std::size_t node = 0; node < bytes_.size(); ++node) in_use[node] += bytes_[node];
}

detail::Reservation::~Reservation() {
  for (std::size_t node = 0; node < std::min(bytes_.size(), in_use.size()); ++node) in_use[node] -= bytes_[node];
}

void require_room(const Machine& machine, const Topology& topology, double bytes, std::string_view what) {
  require_on_nodes(machine, bytes_by_node(machine, topology, [&](int) { return bytes / topology.size(); }), what);
}

}  // namespace tram
