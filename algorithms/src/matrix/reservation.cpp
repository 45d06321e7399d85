#include "matrix/reservation.hpp"

#include <fmt/format.h>

#include <mutex>
#include <set>

#include "tram/algorithms/matrix/frame.hpp"
#include "tram/netconfig/detail/repeat.hpp"
#include "tram/netconfig/detail/text.hpp"
#include "tram/runtime/error.hpp"

namespace tram {

/// The bytes in use on each node. A thread drives at most one Machine.
struct detail::Account {
  std::vector<double> in_use;
  std::set<Reservation*> entries;
  int changes = 0;
  std::mutex mutex;  ///< Any thread may drop a matrix.

  /// After a loss, the matrices lie elsewhere.
  void update(const Machine& machine) {
    if (in_use.size() < machine.nodes().size()) in_use.resize(machine.nodes().size());
    if (std::exchange(changes, membership_changes(machine)) == membership_changes(machine) || changes == 0) return;
    for (Reservation* const entry : entries) {
      add(entry->bytes_, -1);
      entry->bytes_ = entry->bytes_on(machine);
      add(entry->bytes_, 1);
    }
  }
  void add(const std::vector<double>& bytes, double times) {
    for (std::size_t node = 0; node < std::min(bytes.size(), in_use.size()); ++node)
      in_use[node] += times * bytes[node];
  }
};

namespace {

thread_local const auto thread_account = std::make_shared<detail::Account>();

template <class BytesOf>
std::vector<double> bytes_by_node(const Machine& machine, const Topology& topology, BytesOf bytes_of) {
  std::vector<double> bytes(machine.nodes().size());
  const std::vector<int> workers = machine.assign(topology);
  for (int p = 0; p < topology.size(); ++p) bytes[machine.node_of(workers[p])] += bytes_of(p);
  return bytes;
}

void require_on_nodes(const Machine& machine, std::vector<double> bytes, std::string_view what) {
  detail::Account& account = *thread_account;
  const std::lock_guard lock(account.mutex);
  account.update(machine);
  bytes = detail::with_checkpoints(machine, std::move(bytes));
  const std::vector<double> in_use = detail::with_checkpoints(machine, account.in_use);
  for (std::size_t node = 0; node < bytes.size(); ++node) {
    const NodeInfo& info = machine.nodes()[node];
    const double room = static_cast<double>(info.memory_bytes) - in_use[node];
    if (info.memory_bytes == 0 || bytes[node] <= room) continue;
    const std::string beside =
        in_use[node] < 1e6 ? "" : " beside " + detail::format_bytes(in_use[node]) + " of other matrices";
    throw Error(ErrorCause::out_of_memory,
                fmt::format("{} needs {} of memory on node {} ({}), which has {} free{}", what,
                            detail::format_bytes(bytes[node]), node, info.host, detail::format_bytes(room), beside));
  }
}

}  // namespace

detail::Reservation::Reservation(const Machine& machine, const Layout& layout, Index rows, Index columns,
                                 std::size_t element_bytes)
    : layout_(layout), rows_(rows), columns_(columns), element_bytes_(element_bytes), account_(thread_account) {
  const std::string what = fmt::format("a {}x{} matrix", rows, columns);
  const double total = static_cast<double>(rows) * static_cast<double>(columns) * static_cast<double>(element_bytes);
  if (rows > 0 && total > 0x1p61) {
    throw Error(ErrorCause::out_of_memory, fmt::format("{} needs {} of memory", what, detail::format_bytes(total)));
  }
  count_elements(rows, columns);
  bytes_ = bytes_on(machine);
  require_on_nodes(machine, bytes_, what);
  const std::lock_guard lock(account_->mutex);
  account_->add(bytes_, 1);
  account_->entries.insert(this);
}

detail::Reservation::~Reservation() {
  const std::lock_guard lock(account_->mutex);
  account_->add(bytes_, -1);
  account_->entries.erase(this);
}

std::vector<double> detail::Reservation::bytes_on(const Machine& machine) const {
  const Grid grid = layout_.grid();
  const Axis row_axis = layout_.row_axis(rows_);
  const Axis column_axis = layout_.column_axis(columns_);
  return bytes_by_node(machine, grid, [&](int p) {
    return static_cast<double>(row_axis.count(grid.row(p)) * column_axis.count(grid.column(p)) * element_bytes_);
  });
}

void require_room(const Machine& machine, const Topology& topology, double bytes, std::string_view what) {
  require_on_nodes(machine, bytes_by_node(machine, topology, [&](int) { return bytes / topology.size(); }), what);
}

}  // namespace tram
