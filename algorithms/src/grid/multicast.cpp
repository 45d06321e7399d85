#include "grid/multicast.hpp"

#include <bit>
#include <numeric>

#include "tram/algorithms/detail/instantiate.hpp"
#include "tram/algorithms/grid/operations.hpp"

namespace tram {
namespace {

/// The words in a piece whose time on a link is about that of starting it.
constexpr Index least_piece = 2048;

template <Scalar T>
struct PassedOn {
  SharedMatrix<T> block;
};

/// Some consecutive elements of a block with this many rows.
template <Scalar T>
struct Slice {
  Index rows = 0;
  SharedMatrix<T> elements;
};

Range slice_range(Index elements, int count, int k) { return {elements * k / count, elements * (k + 1) / count}; }

/// Calls visit(child) in a binomial tree of the places 0 to `last`, the largest subtree first.
template <class Visit>
void for_each_child(int place, int last, Visit visit) {
  const int span = place == 0 ? static_cast<int>(std::bit_ceil<unsigned>(last + 1)) : place & -place;
  for (int step = span / 2; step > 0; step /= 2) {
    if (place + step <= last) visit(place + step);
  }
}

}  // namespace

template <Scalar T>
struct Multicast<T>::Way {
  enum class Kind : unsigned char { direct, tree, pieces } kind;
  int nodes;
  int home;   ///< The sender's node, or -1 if the audience has none there.
  int start;  ///< The node that is station 0. The others follow it, round the audience.
  int stations;

  [[nodiscard]] int node_at(int station) const { return (start + station) % nodes; }
  [[nodiscard]] int station_of(int node) const { return (node - start + nodes) % nodes; }
};

template <Scalar T>
Multicast<T>::Multicast(const Group& group, Audience audience, std::optional<int> turn)
    : group_(group),
      audience_(audience),
      turn_(turn),
      hosts_(detail::hosting(group, audience.first, audience.stride, audience.size)) {}

template <Scalar T>
int Multicast<T>::leader(int node) const {
  const std::vector<int>& members = hosts_->members[node];
  return rank_of(members[turn_.value_or(0) % members.size()]);
}

template <Scalar T>
std::vector<int> Multicast<T>::own_mates() const {
  std::vector<int> mates = hosts_->members[own_node()];
  for (int& mate : mates) mate = rank_of(mate);
  return mates;
}

template <Scalar T>
auto Multicast<T>::way_of(const Consignment& what) const -> Way {
  const auto nodes = static_cast<int>(hosts_->members.size());
  const int member = (what.sender - audience_.first) / audience_.stride;
  int home = -1;
  if (member >= 0 && member < audience_.size && rank_of(member) == what.sender) {
    home = hosts_->node_of[member];
  } else {
    const auto everyone = detail::hosting(group_, 0, 1, group_.size());
    for (int node = 0; node < nodes; ++node) {
      if (everyone->node_of[leader(node)] == everyone->node_of[what.sender]) home = node;
    }
  }
  Way way{Way::Kind::direct, nodes, home, (home < 0 ? what.sender : home + 1) % nodes, nodes - (home >= 0)};
  // A receiver's link must carry all that it gets. A sender's may take a few times as long.
  if (what.elements * way.stations <= (what.ahead ? 8 : 3) * what.in_all) return way;
  way.kind =
      what.elements * (is_complex<T> ? 2 : 1) >= least_piece * way.stations ? Way::Kind::pieces : Way::Kind::tree;
  return way;
}

template <Scalar T>
void Multicast<T>::send(const Consignment& what, const SharedMatrix<T>& block) const {
  const Way way = way_of(what);
  const auto at = [&](int station) { return leader(way.node_at(station)); };
  if (way.kind == Way::Kind::tree) {
    for_each_child(0, way.stations, [&](int place) { group_.send(at(place - 1), block); });
  }
  for (int k = 0; way.kind == Way::Kind::direct && k < way.stations; ++k) group_.send(at(k), block);
  for (int k = 0; way.kind == Way::Kind::pieces && k < way.stations; ++k) {
    const View<const T> elements(block->data(), block->size(), 1);
    group_.send(at(k), Slice<T>{block->rows(),
                                freeze(Matrix<T>(elements.row_range(slice_range(what.elements, way.stations, k))))});
  }
  if (way.home < 0) return;
  for (const int member : hosts_->members[way.home]) {
    const int mate = rank_of(member);
    if (mate != what.sender && (!turn_ || mate == leader(way.home))) group_.send(mate, block);
  }
}

template <Scalar T>
SharedMatrix<T> Multicast<T>::receive_as_leader(const Consignment& what, const Way& way) const {
  if (way.kind == Way::Kind::direct) return group_.receive<SharedMatrix<T>>(what.sender);
  const auto at = [&](int station) { return leader(way.node_at(station % way.stations)); };
  const int me = way.station_of(own_node());
  if (way.kind == Way::Kind::tree) {
    const int parent = (me + 1) & me;
    SharedMatrix<T> block =
        parent == 0 ? group_.receive<SharedMatrix<T>>(what.sender) : group_.receive<PassedOn<T>>(at(parent - 1)).block;
    for_each_child(me + 1, way.stations, [&](int place) { group_.send(at(place - 1), PassedOn<T>{block}); });
    return block;
  }
  const auto [rows, mine] = group_.receive<Slice<T>>(what.sender);
  for (int k = 1; k < way.stations; ++k) group_.send(at(me + k), PassedOn<T>{mine});
  auto block = Matrix<T>::uninitialized(rows, what.elements / rows);
  const View<T> elements(block.data(), block.size(), 1);
  for (int k = 0; k < way.stations; ++k) {
    const SharedMatrix<T> piece = k == me ? mine : group_.receive<PassedOn<T>>(at(k)).block;
    tram::copy<T>(*piece, elements.row_range(slice_range(what.elements, way.stations, k)));
  }
  return freeze(std::move(block));
}

template <Scalar T>
SharedMatrix<T> Multicast<T>::receive(const Consignment& what) const {
  const Way way = way_of(what);
  if (own_node() == way.home) return group_.receive<SharedMatrix<T>>(what.sender);
  if (own_leader() != group_.rank()) return group_.receive<PassedOn<T>>(own_leader()).block;
  SharedMatrix<T> block = receive_as_leader(what, way);
  if (turn_) return block;
  for (const int member : hosts_->members[own_node()]) {
    if (rank_of(member) != group_.rank()) group_.send(rank_of(member), PassedOn<T>{block});
  }
  return block;
}

template class Multicast<double>;
template class Multicast<Complex>;

template <Scalar T>
SharedMatrix<T> assemble(const Group& group, Matrix<T> mine, std::span<const Index> sizes,
                         std::type_identity_t<detail::FunctionRef<Matrix<T>(std::span<const SharedMatrix<T>>)>> make) {
  if (std::ssize(sizes) != group.size() || sizes[group.rank()] != mine.size()) {
    throw Error(ErrorKind::input, "assemble needs the size of every member's block");
  }
  const Multicast<T> to_leaders(group, {0, 1, group.size()},
                                static_cast<int>(std::ranges::max_element(sizes) - sizes.begin()));
  const Index in_all = std::reduce(sizes.begin(), sizes.end());
  const int me = group.rank();
  std::vector<SharedMatrix<T>> blocks(group.size(), freeze(Matrix<T>()));
  blocks[me] = freeze(std::move(mine));
  if (sizes[me] > 0) to_leaders.send({me, sizes[me], in_all}, blocks[me]);
  if (to_leaders.own_leader() != me) return group.receive<PassedOn<T>>(to_leaders.own_leader()).block;
  for (int other = 0; other < group.size(); ++other) {
    if (other != me && sizes[other] > 0) blocks[other] = to_leaders.receive({other, sizes[other], in_all});
  }
  SharedMatrix<T> whole = freeze(make(blocks));
  for (const int mate : to_leaders.own_mates()) {
    if (mate != me) group.send(mate, PassedOn<T>{whole});
  }
  return whole;
}

TRAM_INSTANTIATE(assemble);

}  // namespace tram
