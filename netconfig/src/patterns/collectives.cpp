#include "tram/netconfig/collectives.hpp"

#include <fmt/format.h>

#include <bit>
#include <functional>

namespace tram {
namespace {

void require_rectangle(const Site& site) {
  if (site.topology.rows() * site.topology.columns() != site.topology.size()) {
    throw Error(ErrorKind::input, fmt::format("the rows and columns of a {} differ in length; list their addresses",
                                              site.topology.name()));
  }
}

/// Adds the sends and the receive that fall to one of `size` places on a route. rank_at(place) is who stands there.
template <class RankAt>
void follow(Route route, int place, int root, int size, RankAt rank_at, detail::Relay& relay) {
  const int me = (place - root + size) % size;  // Counted from the root, as are the others below.
  const auto pass_to = [&](int other) {
    if (other < size) relay.to.push_back(rank_at((other + root) % size));
  };
  int parent = me - 1;
  if (route == Route::ring) {
    pass_to(me + 1);
  } else if (route == Route::tree) {
    parent = (me - 1) / 2;
    pass_to(2 * me + 1);
    pass_to(2 * me + 2);
  } else {
    const BinomialTree tree(me, size);
    parent = tree.parent();
    for (const int child : tree.children_from_far()) pass_to(child);
  }
  if (me > 0) relay.from = rank_at((parent + root) % size);
}

}  // namespace

Group::Group(Mesh mesh, int lane, int size, int rank, int stride)
    : mesh_(std::move(mesh)),
      lane_(lane),
      size_(size),
      rank_(rank),
      first_(mesh_.address() - rank * stride),
      stride_(stride) {}

Group::Group(const Mesh& mesh, std::vector<int> addresses, int lane)
    : mesh_(mesh), lane_(lane), size_(static_cast<int>(addresses.size())), addresses_(std::move(addresses)) {
  rank_ = static_cast<int>(std::find(addresses_.begin(), addresses_.end(), mesh.address()) - addresses_.begin());
  if (rank_ == size_) throw Error(ErrorKind::input, fmt::format("address {} is not in its group", mesh.address()));
  std::vector<int> sorted = addresses_;
  std::sort(sorted.begin(), sorted.end());
  if (const auto twice = std::adjacent_find(sorted.begin(), sorted.end()); twice != sorted.end()) {
    throw Error(ErrorKind::input, fmt::format("address {} is in a group twice", *twice));
  }
}

Group Group::row(const Mesh& mesh, const Site& site, int lane) {
  require_rectangle(site);
  return {mesh, lane, site.topology.columns(), site.column, 1};
}

Group Group::column(const Mesh& mesh, const Site& site, int lane) {
  require_rectangle(site);
  return {mesh, lane, site.topology.rows(), site.row, site.topology.columns()};
}

Group Group::all(const Mesh& mesh, const Site& site, int lane) {
  return {mesh, lane, site.topology.size(), site.processor, 1};
}

Group Group::subgroup(int first, int count) const {
  if (first < 0 || count > size_ - first || rank_ < first || rank_ - first >= count) {
    throw Error(ErrorKind::input,
                fmt::format("member {} of {} is not among {} from rank {} on", rank_, size_, count, first));
  }
  if (addresses_.empty()) return {mesh_, lane_, count, rank_ - first, stride_};
  return {mesh_, std::vector<int>(addresses_.begin() + first, addresses_.begin() + first + count), lane_};
}

int Group::address(int rank) const {
  if (rank < 0 || rank >= size_)
    throw Error(ErrorKind::input, fmt::format("a group of {} has no rank {}", size_, rank));
  return addresses_.empty() ? first_ + rank * stride_ : addresses_[rank];
}

// Each member adds a hash of the root, and the first takes away all of them. It costs no message.
void detail::agree_on_root(const Group& group, int root) {
  std::uint64_t hash = ChannelKeyHash{}({.from = static_cast<std::uint32_t>(group.address(root)) + 1,
                                         .to = static_cast<std::uint32_t>(group.address(0)),
                                         .lane = static_cast<std::uint32_t>(group.lane_)});
  // The driver may make its call after the others have ended, and the balance has been struck.
  const bool has_driver = !group.addresses_.empty() && std::ranges::count(group.addresses_, group.mesh_.driver()) > 0;
  if (group.size() == 1 || has_driver) return;
  hash = (hash ^ hash >> 31) * 0xd6e8feb86659fd93U;
  add_to_balance(group.mesh_, group.rank() == 0 ? hash - hash * group.size() : hash);
}

std::shared_ptr<const detail::Hosting> detail::hosting(const Group& group, int first, int stride, int size) {
  if (group.addresses_.empty()) return hosting(group.mesh_, group.address(first), stride * group.stride_, size);
  std::vector<int> addresses(size);
  for (int k = 0; k < size; ++k) addresses[k] = group.address(first + k * stride);
  return hosting(group.mesh_, addresses);
}

bool detail::suits_butterfly(const Group& group) {
  if (group.size() <= 2) return true;
  return std::has_single_bit<unsigned>(group.size()) &&
         std::ssize(hosting(group, 0, 1, group.size())->members) == group.size();
}

detail::Relay detail::relay(const Group& group, int root, Route route) {
  (void)group.address(root);
  Relay relay;
  const auto hosts = group.size() > 2 ? hosting(group, 0, 1, group.size()) : nullptr;
  if (!hosts || hosts->members.size() == 1) {
    follow(route, group.rank(), root, group.size(), std::identity{}, relay);
    return relay;
  }
  // A node's leader is its first member from the root on.
  const auto leader_on = [&](int node) {
    const std::vector<int>& members = hosts->members[node];
    return static_cast<int>((std::ranges::lower_bound(members, root) - members.begin()) % std::ssize(members));
  };
  const int node = hosts->node_of[group.rank()];
  const std::vector<int>& mates = hosts->members[node];
  const int leader = leader_on(node);
  const auto me = static_cast<int>(std::ranges::lower_bound(mates, group.rank()) - mates.begin());
  if (me == leader) {
    follow(
        route, node, hosts->node_of[root], static_cast<int>(hosts->members.size()),
        [&](int other) { return hosts->members[other][leader_on(other)]; }, relay);
  }
  follow(
      Route::hypercube, me, leader, static_cast<int>(mates.size()), [&](int mate) { return mates[mate]; }, relay);
  return relay;
}

void detail::throw_scatter_size(std::size_t values, int members) {
  throw Error(ErrorKind::input, fmt::format("scatter has {} values for {} members", values, members));
}

}  // namespace tram
