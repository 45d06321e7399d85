// Communication among a row, a column or any other group of processes (Brent, section 4).
//
// Every member makes the same calls in the same order. Values are combined in the order of the members' ranks, by a
// tree that depends only on the group's size, so operators need not commute and results never depend on placement.
// Routes do follow the placement: a value that is broadcast crosses to each node once.
// All of it works on a mesh of any capacity. If members give different roots, the network ends with an Error.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "tram/netconfig/binomial_tree.hpp"
#include "tram/netconfig/wiring.hpp"
#include "tram/runtime/process.hpp"

namespace tram {

class Group;
namespace detail {
/// Each member calls this once in a collective, so that a disagreement shows even where buffers hide it.
void agree_on_root(const Group& group, int root);
/// How the ranks first, first + stride, ... fall on the nodes.
std::shared_ptr<const Hosting> hosting(const Group& group, int first, int stride, int size);
}  // namespace detail

/// One member's handle on an ordered set of a mesh's addresses. Groups that are in use at the same time by different
/// processes at one address need different lanes.
class Group {
 public:
  /// The holders of these addresses, ranked in this order. Throws Error unless the caller's is there, and all differ.
  Group(const Mesh& mesh, std::vector<int> addresses, int lane = 0);
  /// The caller's row of a grid or torus, ranked by column.
  static Group row(const Mesh& mesh, const Site& site, int lane = 0);
  /// Its column, ranked by row.
  static Group column(const Mesh& mesh, const Site& site, int lane = 0);
  /// Its whole topology, ranked by processor number.
  static Group all(const Mesh& mesh, const Site& site, int lane = 0);

  /// The members with these ranks, on the same lane. Throws Error unless the caller is among them.
  [[nodiscard]] Group subgroup(int first, int count) const;

  /// The number of members.
  [[nodiscard]] int size() const { return size_; }
  /// The caller's rank.
  [[nodiscard]] int rank() const { return rank_; }
  /// A member's address. Throws Error if there is no such rank.
  [[nodiscard]] int address(int rank) const;

  /// Sends to another member.
  template <Travels T>
  void send(int to, T value) const {
    mesh_.to<T>(address(to), lane_).send(std::move(value));
  }
  /// Receives from another member.
  template <Travels T>
  T receive(int from) const {
    return mesh_.from<T>(address(from), lane_).receive();
  }
  /// Sends to one member while receiving from one.
  template <Travels T>
  T exchange(int to, T value, int from) const {
    std::optional<T> received;
    par([&] { send(to, std::move(value)); }, [&] { received.emplace(receive<T>(from)); });
    return std::move(*received);
  }

 private:
  friend void detail::agree_on_root(const Group& group, int root);
  friend std::shared_ptr<const detail::Hosting> detail::hosting(const Group& group, int first, int stride, int size);
  Group(Mesh mesh, int lane, int size, int rank, int stride);

  Mesh mesh_;
  int lane_ = 0;
  int size_ = 1;
  int rank_ = 0;
  int first_ = 0;
  int stride_ = 1;
  std::vector<int> addresses_;  // Empty if they are evenly spaced.
};

/// The route of a broadcast. Where some members share a node, it is the route from node to node.
enum class Route : unsigned char {
  hypercube,  ///< The members that have the value double in each of log P steps.
  tree,       ///< A binary tree: no member sends more than twice.
  ring,       ///< Each member passes it to the next, so that successive broadcasts form a pipeline.
};

namespace detail {
struct Relay {
  int from = -1;  // Negative at the root.
  std::vector<int> to;
};
Relay relay(const Group& group, int root, Route route);
/// Whether log P exchanges serve an all-reduce, and no two of them would carry the same value between the same nodes.
bool suits_butterfly(const Group& group);
/// Such as the linear algebra's Matrix, which this library does not know. A type with an addition of its own keeps it.
template <class M>
concept DenseMatrix = !requires(M m) {
  m + m;
}
&&requires(M m) {
  m.rows() * m.columns() == m.size();
  m.data();
};
[[noreturn]] void throw_scatter_size(std::size_t values, int members);
}  // namespace detail

/// Returns the root's value on every member. Send a large one as shared_ptr<const T>, which threads do not copy.
template <Travels T>
T broadcast(const Group& group, int root, T value, Route route = Route::hypercube) {
  detail::agree_on_root(group, root);
  const auto relay = detail::relay(group, root, route);
  if (relay.from >= 0) value = group.receive<T>(relay.from);
  for (const int to : relay.to) group.send<T>(to, value);
  return value;
}

/// Returns v₀ θ v₁ θ ... on the root, and nothing on the others. `op(a, b)` is a θ b, and must be associative.
template <Travels T, class Operator>
std::optional<T> reduce(const Group& group, int root, T value, Operator op) {
  detail::agree_on_root(group, root);
  const int rank = group.rank();
  const BinomialTree tree(rank, group.size());
  for (const int child : tree.children()) value = op(std::move(value), group.receive<T>(child));
  if (rank == 0 && root == 0) return value;
  group.send<T>(rank == 0 ? root : tree.parent(), std::move(value));
  if (rank != root) return std::nullopt;
  return group.receive<T>(0);
}

/// Returns v₀ θ v₁ θ ... on every member. The toolkit's sum_over is faster for long sums.
template <Travels T, class Operator>
T all_reduce(const Group& group, T value, Operator op) {
  if (detail::suits_butterfly(group)) {
    for (int step = 1; step < group.size(); step *= 2) {
      const int peer = group.rank() ^ step;
      T other = group.exchange<T>(peer, value, peer);
      value = peer > group.rank() ? op(std::move(value), std::move(other)) : op(std::move(other), std::move(value));
    }
    return value;
  }
  std::optional<T> total = reduce(group, 0, std::move(value), op);
  const auto relay = detail::relay(group, 0, Route::hypercube);
  T result = total ? std::move(*total) : group.receive<T>(relay.from);
  for (const int to : relay.to) group.send<T>(to, result);
  return result;
}

/// The prefix scan: returns v₀ θ ... θ vᵣ on the member of rank r.
template <Travels T, class Operator>
T scan(const Group& group, T value, Operator op) {
  for (int step = 1; step < group.size(); step *= 2) {
    const int to = group.rank() + step;
    const int from = group.rank() - step;
    if (from >= 0) {
      T earlier = to < group.size() ? group.exchange<T>(to, value, from) : group.receive<T>(from);
      value = op(std::move(earlier), std::move(value));
    } else if (to < group.size()) {
      group.send<T>(to, value);
    }
  }
  return value;
}

/// Returns every member's value on the root, by rank, and an empty vector on the others.
template <Travels T>
std::vector<T> gather(const Group& group, int root, T value) {
  detail::agree_on_root(group, root);
  std::vector<T> values;
  if (group.rank() != root) {
    group.send<T>(root, std::move(value));
    return values;
  }
  values.reserve(group.size());
  for (int from = 0; from < root; ++from) values.push_back(group.receive<T>(from));
  values.push_back(std::move(value));
  for (int from = root + 1; from < group.size(); ++from) values.push_back(group.receive<T>(from));
  return values;
}

/// Returns every member's value, by rank, on all of them.
template <Travels T>
std::vector<T> all_gather(const Group& group, T value) {
  return broadcast(group, 0, gather(group, 0, std::move(value)));
}

/// Returns the root's values[r] on the member of rank r. The others' `values` are ignored.
template <Travels T>
T scatter(const Group& group, int root, std::vector<T> values) {
  detail::agree_on_root(group, root);
  if (group.rank() != root) return group.receive<T>(root);
  if (std::cmp_not_equal(values.size(), group.size())) detail::throw_scatter_size(values.size(), group.size());
  for (int to = 0; to < group.size(); ++to) {
    if (to != root) group.send<T>(to, std::move(values[to]));
  }
  return std::move(values[root]);
}

/// Addition of numbers, and of vectors or matrices of one shape.
struct Sum {
  template <class T>
  T operator()(T a, const T& b) const {
    return a + b;
  }
  template <class T>
  std::vector<T> operator()(std::vector<T> a, const std::vector<T>& b) const {
    require(a.size() == b.size());
    for (std::size_t i = 0; i < a.size(); ++i) a[i] += b[i];
    return a;
  }
  template <detail::DenseMatrix M>
  M operator()(M a, const M& b) const {
    require(a.rows() == b.rows() && a.columns() == b.columns());
    std::transform(a.data(), a.data() + a.size(), b.data(), a.data(), [](auto x, auto y) { return x + y; });
    return a;
  }

 private:
  static void require(bool same_shape) {
    if (!same_shape) throw Error(ErrorKind::input, "the terms of a sum differ in shape");
  }
};

/// Concatenation of vectors or strings.
struct Concatenate {
  template <class Sequence>
  Sequence operator()(Sequence a, const Sequence& b) const {
    a.insert(a.end(), b.begin(), b.end());
    return a;
  }
};

}  // namespace tram
