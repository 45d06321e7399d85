#include "tram/algorithms/collectives.hpp"

#include <fmt/format.h>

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

detail::Relay detail::relay(const Group& group, int root, Route route) {
  (void)group.address(root);
  const int size = group.size();
  const int me = (group.rank() - root + size) % size;  // Counted from the root, as are the others below.
  Relay relay;
  const auto pass_to = [&](int member) {
    if (member < size) relay.to.push_back((member + root) % size);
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
  if (me > 0) relay.from = (parent + root) % size;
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
