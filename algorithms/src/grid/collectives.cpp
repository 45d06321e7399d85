#include "tram/algorithms/collectives.hpp"

#include <fmt/format.h>

#include <bit>
#include <functional>

#include "grid/picks.hpp"
#include "tram/algorithms/detail/instantiate.hpp"

namespace tram {
namespace {

/// Large enough that a message's start-up is a small part of its time.
constexpr Index broadcast_piece = Index{1} << 15;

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
    int step = 1;
    while (step < size && (me & step) == 0) step *= 2;
    parent = me - step;
    while ((step /= 2) > 0) pass_to(me + step);
  }
  if (me > 0) relay.from = rank_at((parent + root) % size);
}

/// A part of a block, with the shape of the whole.
template <Scalar T>
struct Piece {
  Index rows = 0;
  Index columns = 0;
  std::shared_ptr<const Matrix<T>> elements;
};

template <Scalar T>
void require_shape(Index rows, Index columns, View<T> block) {
  if (rows == block.rows() && columns == block.columns()) return;
  throw Error(ErrorKind::input, fmt::format("a {}x{} block arrived where a {}x{} one was expected", rows, columns,
                                            block.rows(), block.columns()));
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

template <Scalar T>
void broadcast_block(const Group& group, int root, View<T> block, Route route) {
  const bool sends = group.rank() == root;
  for_each_piece({0, block.rows()}, {0, block.columns()}, broadcast_piece, [&](Range rows, Range columns) {
    Piece<T> piece{block.rows(), block.columns(),
                   sends ? std::make_shared<const Matrix<T>>(block(rows, columns)) : nullptr};
    piece = broadcast(group, root, std::move(piece), route);
    require_shape(piece.rows, piece.columns, block);
    if (!sends) copy<T>(*piece.elements, block(rows, columns));
  });
}

void send_block(const Group& group, int to, View<const double> block) { group.send(to, Matrix<double>(block)); }
void send_block(const Group& group, int to, View<const Complex> block) { group.send(to, Matrix<Complex>(block)); }

template <Scalar T>
void receive_block(const Group& group, int from, View<T> block) {
  const auto received = group.receive<Matrix<T>>(from);
  require_shape(received.rows(), received.columns(), block);
  copy<T>(received, block);
}

TRAM_INSTANTIATE(broadcast_block);
TRAM_INSTANTIATE(receive_block);

}  // namespace tram
