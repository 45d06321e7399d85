// The processors are put in an order in which every worker's share, and every node's, is a compact run. A plane
// topology gets that order by recursive bisection; the others have one that suits any shares.
#include "patches.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <queue>
#include <tuple>

namespace tram::detail {
namespace {

/// How many processors each worker gets. Each of the last few goes where it would finish soonest; ties go round the
/// nodes, so that these too are loaded evenly.
std::vector<int> apportion(int size, std::span<const WorkerInfo> workers) {
  double heaviest = 0;
  for (const auto& worker : workers) heaviest = std::max(heaviest, worker.weight);
  double total = 0;
  for (const auto& worker : workers) total += worker.weight / heaviest;

  using Claim = std::tuple<double, int, std::size_t>;  // finishing time, rank within the node, worker
  std::priority_queue<Claim, std::vector<Claim>, std::greater<>> claims;
  std::vector<int> shares(workers.size());
  std::map<int, int> seen;
  const auto finish = [&](std::size_t w) { return (shares[w] + 1) / (workers[w].weight / heaviest); };
  int left = size;
  for (std::size_t w = 0; w < workers.size(); ++w) {
    shares[w] = static_cast<int>(size * (workers[w].weight / heaviest) / total);
    left -= shares[w];
    claims.emplace(finish(w), seen[workers[w].node]++, w);
  }
  for (; left > 0; --left) {
    const auto [time, rank, w] = claims.top();
    claims.pop();
    ++shares[w];
    claims.emplace(finish(w), rank, w);
  }
  return shares;
}

struct Cell {
  int row;
  int column;
};

/// Where to halve a run of workers: between nodes while there are several.
std::size_t middle(std::span<const WorkerInfo> workers) {
  std::vector<std::size_t> borders;
  for (std::size_t w = 1; w < workers.size(); ++w) {
    if (workers[w].node != workers[w - 1].node) borders.push_back(w);
  }
  return borders.empty() ? workers.size() / 2 : borders[(borders.size() - 1) / 2];
}

/// Whether parting the first `count` cells by columns cuts no more connections than by rows.
bool part_by_columns(std::span<const Cell> cells, int count, bool if_tied) {
  Cell low = cells.front();
  Cell high = low;
  for (const Cell cell : cells) {
    low = {std::min(low.row, cell.row), std::min(low.column, cell.column)};
    high = {std::max(high.row, cell.row), std::max(high.column, cell.column)};
  }
  const int height = high.row - low.row + 1;
  const int width = high.column - low.column + 1;
  return height + (count % height != 0) < width + (count % width != 0) + if_tied;
}

/// A tie goes to columns, which keeps each column's pivot search on one worker. But a matrix's panels cross to each
/// node along a row or a column, so the nodes had better form a square: `lead` counts the cuts by columns beyond those
/// by rows.
void bisect(std::span<Cell> cells, std::span<const WorkerInfo> workers, std::span<const int> shares, int lead = 0) {
  if (workers.size() < 2 || cells.empty()) return;
  const std::size_t half = middle(workers);
  const int count = std::accumulate(shares.begin(), shares.begin() + static_cast<std::ptrdiff_t>(half), 0);
  const bool by_columns = part_by_columns(cells, count, lead <= 0 || workers.front().node == workers.back().node);
  lead += by_columns ? 1 : -1;
  std::nth_element(cells.begin(), cells.begin() + count, cells.end(), [by_columns](Cell a, Cell b) {
    return by_columns ? std::tie(a.column, a.row) < std::tie(b.column, b.row)
                      : std::tie(a.row, a.column) < std::tie(b.row, b.column);
  });
  bisect(cells.first(count), workers.first(half), shares.first(half), lead);
  bisect(cells.subspan(count), workers.subspan(half), shares.subspan(half), lead);
}

std::vector<int> plane_order(const Topology& plane, std::span<const WorkerInfo> workers, std::span<const int> shares) {
  std::vector<Cell> cells(plane.size());
  for (int p = 0; p < plane.size(); ++p) cells[p] = {plane.row(p), plane.column(p)};
  bisect(cells, workers, shares);
  std::vector<int> order(cells.size());
  std::transform(cells.begin(), cells.end(), order.begin(), [&](Cell c) { return plane.at(c.row, c.column); });
  return order;
}

/// Depth first, so that subtrees stay whole.
std::vector<int> tree_order(const Topology& tree) {
  std::vector<int> order;
  for (std::vector<int> stack{0}; !stack.empty();) {
    const int p = stack.back();
    stack.pop_back();
    order.push_back(p);
    for (int port = tree.ports(p) - 1; port > 0; --port) {
      if (const auto child = tree.neighbour(p, port)) stack.push_back(*child);
    }
  }
  return order;
}

/// Breadth first, one component after another, so that connections join only nearby levels.
std::vector<int> graph_order(const Topology& graph) {
  std::vector<int> order;
  std::vector<bool> seen(graph.size());
  const auto visit = [&](int p) {
    if (!seen[p]) order.push_back(p);
    seen[p] = true;
  };
  std::size_t next = 0;
  for (int start = 0; start < graph.size(); ++start) {
    for (visit(start); next < order.size(); ++next) {
      const int p = order[next];
      for (int port = 0; port < graph.ports(p); ++port) visit(graph.neighbour(p, port).value_or(p));
    }
  }
  return order;
}

std::vector<int> compact_order(const Topology& topology, std::span<const WorkerInfo> workers,
                               std::span<const int> shares) {
  if (topology.rows() > 1 && topology.columns() > 1) return plane_order(topology, workers, shares);
  if (topology.kind() == Topology::Kind::tree) return tree_order(topology);
  if (topology.kind() == Topology::Kind::graph) return graph_order(topology);
  std::vector<int> order(topology.size());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

}  // namespace

std::vector<int> cut_into_patches(const Topology& topology, std::span<const WorkerInfo> workers) {
  std::vector<int> result(topology.size());
  if (workers.size() == 1) return result;
  const auto shares = apportion(topology.size(), workers);
  const auto order = compact_order(topology, workers, shares);
  auto next = order.begin();
  for (std::size_t w = 0; w < workers.size(); ++w) {
    for (int k = 0; k < shares[w]; ++k) result[*next++] = static_cast<int>(w);
  }
  return result;
}

}  // namespace tram::detail
