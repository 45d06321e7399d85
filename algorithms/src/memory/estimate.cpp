#include "memory/estimate.hpp"

#include <fmt/format.h>

#include <numeric>

#include "tram/netconfig/detail/repeat.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram {
namespace memory {
namespace {

// Measured, with some room: see "Memory" in docs/algorithms.md.
constexpr double program_bytes = 30e6;
constexpr double worker_bytes = 4e6;
constexpr double link_bytes = 25e6;
constexpr double processor_bytes = 24e3;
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

}  // namespace

Estimate::Estimate(const Machine& machine, const Operands& operands)
    : machine_(&machine),
      operands_(operands),
      element_bytes_(operands.complex ? sizeof(Complex) : sizeof(double)),
      nodes_(machine.assign(operands.layout.grid())),
      bytes_(machine.nodes().size()) {
  for (int& entry : nodes_) bytes_[entry = machine.node_of(entry)] += processor_bytes;
}

void Estimate::matrices(double count, Index rows, Index columns) {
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
    largest_part_ = std::max(largest_part_, part);
  }
  for (std::size_t node = 0; node < bytes_.size(); ++node) {
    bytes_[node] += count * std::max(as_dealt[node], if_even[node]);
  }
}

void Estimate::copies_of_a(double count, bool checked) {
  matrices(count + (checked && !operands_.generated ? 1 : 0), operands_.rows, operands_.columns);
}

void Estimate::on_each(double elements) {
  for (const int node : nodes_) bytes_[node] += elements * element_bytes_;
}

void Estimate::on_first(double elements) {
  for (const int node : {0, nodes_.front()}) bytes_[node] += elements * element_bytes_;
}

void Estimate::on_leading(double elements, double in_all) {
  for (std::size_t p = 0; p < nodes_.size() && elements * static_cast<double>(p) < 2 * in_all; ++p) {
    bytes_[nodes_[p]] += elements * (1 - elements * static_cast<double>(p) / (2 * in_all)) * element_bytes_;
  }
}

void Estimate::panels(double count, Index m, Index n, Index width) {
  const Layout& layout = operands_.layout;
  const auto rows = static_cast<double>(layout.row_axis(m).count(0));
  const auto columns = static_cast<double>(layout.column_axis(n).count(0));
  on_each(count * (rows * std::min(width, n) + columns * std::min(width, m)));
}

void Estimate::cells(const Topology& topology, double bytes_each) {
  for (const int worker : machine_->assign(topology)) bytes_[machine_->node_of(worker)] += bytes_each;
}

MemoryNeed Estimate::total() const {
  Estimate with_transit = *this;
  with_transit.on_each(std::min<double>(largest_part_, transit_elements));
  MemoryNeed need = detail::with_checkpoints(*machine_, with_transit.bytes_);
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

}  // namespace memory

void require_memory(const Machine& machine, const MemoryNeed& need) {
  const std::vector<NodeInfo>& nodes = machine.nodes();
  const auto require = [](double bytes, double free, const std::string& where) {
    if (free == 0 || bytes <= free) return;
    throw Error(ErrorKind::input, fmt::format("this needs up to {} of memory {}, which has {} free",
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
