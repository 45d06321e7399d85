#include "grid/multicast.hpp"

#include <numeric>

#include "tram/algorithms/grid/operations.hpp"
#include "tram/netconfig/binomial_tree.hpp"

namespace tram {
namespace {

/// The words in a piece whose time on a link is about that of starting it.
constexpr Index least_piece = 2048;
/// A receiver's link must carry all that it gets, whatever the plan. Sending directly is simplest, and is chosen while
/// the sender's link carries at most so many times that: more if there is time before the block is needed.
constexpr Index direct_slack = 3;
constexpr Index direct_slack_ahead = 8;

template <Scalar T>
struct Relayed {
  SharedMatrix<T> block;
};

/// Some consecutive elements of a block with this many rows.
template <Scalar T>
struct Slice {
  Index rows = 0;
  SharedMatrix<T> elements;
};

Range slice_range(Index elements, int count, int k) { return {elements * k / count, elements * (k + 1) / count}; }

}  // namespace

template <Scalar T>
struct Multicast<T>::Plan {
  enum class Kind : unsigned char { direct, tree, pieces } kind = Kind::direct;
  int home = -1;             ///< The sender's node, or -1 if the audience has none there.
  std::vector<int> leaders;  ///< Of the other nodes. Senders start at different ones, so as not to crowd a link.

  [[nodiscard]] int count() const { return static_cast<int>(leaders.size()); }
};

template <Scalar T>
Multicast<T>::Multicast(const Group& group, Audience audience, std::optional<int> only_leader)
    : group_(group),
      audience_(audience),
      only_leader_(only_leader),
      hosts_(detail::hosting(group, audience.first, audience.stride, audience.size)) {}

template <Scalar T>
int Multicast<T>::leader(int node) const {
  const std::vector<int>& members = hosts_->members[node];
  return rank_of(members[only_leader_.value_or(0) % members.size()]);
}

template <Scalar T>
std::vector<int> Multicast<T>::members_on(int node) const {
  std::vector<int> ranks = hosts_->members[node];
  for (int& member : ranks) member = rank_of(member);
  return ranks;
}

template <Scalar T>
int Multicast<T>::node_of(int rank) const {
  const int member = (rank - audience_.first) / audience_.stride;
  if (member >= 0 && member < audience_.size && rank_of(member) == rank) return hosts_->node_of[member];
  const auto everyone = detail::hosting(group_, 0, 1, group_.size());
  for (int node = 0; node < std::ssize(hosts_->members); ++node) {
    if (everyone->node_of[leader(node)] == everyone->node_of[rank]) return node;
  }
  return -1;
}

template <Scalar T>
auto Multicast<T>::plan_for(const Envelope& what) const -> Plan {
  Plan plan{.home = node_of(what.sender)};
  const auto nodes = static_cast<int>(hosts_->members.size());
  const int first = plan.home < 0 ? what.sender : plan.home + 1;
  for (int k = first; k < first + nodes; ++k) {
    if (k % nodes != plan.home) plan.leaders.push_back(leader(k % nodes));
  }
  if (what.elements * plan.count() <= (what.ahead ? direct_slack_ahead : direct_slack) * what.in_all) return plan;
  const Index words = what.elements * (is_complex<T> ? 2 : 1);
  plan.kind = words >= least_piece * plan.count() ? Plan::Kind::pieces : Plan::Kind::tree;
  return plan;
}

template <Scalar T>
void Multicast<T>::send(const Envelope& what, const SharedMatrix<T>& block) const {
  const Plan plan = plan_for(what);
  if (plan.kind == Plan::Kind::direct) {
    for (const int to : plan.leaders) group_.send(to, block);
  } else if (plan.kind == Plan::Kind::tree) {
    // The sender is the root, and leader k has the place k + 1.
    const BinomialTree tree(0, plan.count() + 1);
    for (const int child : tree.children_from_far()) group_.send(plan.leaders[child - 1], block);
  } else {
    const View<const T> elements(block->data(), block->size(), 1);
    for (int k = 0; k < plan.count(); ++k) {
      const View<const T> piece = elements.row_range(slice_range(what.elements, plan.count(), k));
      group_.send(plan.leaders[k], Slice<T>{block->rows(), freeze(Matrix<T>(piece))});
    }
  }
  if (plan.home < 0) return;
  for (const int to : members_on(plan.home)) {
    if (to != what.sender && (!only_leader_ || to == leader(plan.home))) group_.send(to, block);
  }
}

template <Scalar T>
SharedMatrix<T> Multicast<T>::receive_as_leader(const Envelope& what) const {
  const Plan plan = plan_for(what);
  if (plan.kind == Plan::Kind::direct) return group_.receive<SharedMatrix<T>>(what.sender);
  const auto me = static_cast<int>(std::ranges::find(plan.leaders, group_.rank()) - plan.leaders.begin());
  if (plan.kind == Plan::Kind::tree) {
    const BinomialTree tree(me + 1, plan.count() + 1);
    SharedMatrix<T> block = tree.parent() == 0 ? group_.receive<SharedMatrix<T>>(what.sender)
                                               : group_.receive<Relayed<T>>(plan.leaders[tree.parent() - 1]).block;
    for (const int child : tree.children_from_far()) group_.send(plan.leaders[child - 1], Relayed<T>{block});
    return block;
  }
  const auto [rows, mine] = group_.receive<Slice<T>>(what.sender);
  for (int k = 1; k < plan.count(); ++k) group_.send(plan.leaders[(me + k) % plan.count()], Relayed<T>{mine});
  auto block = Matrix<T>::uninitialized(rows, what.elements / rows);
  const View<T> elements(block.data(), block.size(), 1);
  for (int k = 0; k < plan.count(); ++k) {
    const SharedMatrix<T> piece = k == me ? mine : group_.receive<Relayed<T>>(plan.leaders[k]).block;
    tram::copy<T>(*piece, elements.row_range(slice_range(what.elements, plan.count(), k)));
  }
  return freeze(std::move(block));
}

template <Scalar T>
SharedMatrix<T> Multicast<T>::receive(const Envelope& what) const {
  if (own_node() == node_of(what.sender)) return group_.receive<SharedMatrix<T>>(what.sender);
  if (own_leader() != group_.rank()) return group_.receive<Relayed<T>>(own_leader()).block;
  SharedMatrix<T> block = receive_as_leader(what);
  if (!only_leader_) relay_on_own_node(block);
  return block;
}

template <Scalar T>
void Multicast<T>::relay_on_own_node(const SharedMatrix<T>& block) const {
  for (const int to : members_on(own_node())) {
    if (to != group_.rank()) group_.send(to, Relayed<T>{block});
  }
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
  if (to_leaders.own_leader() != me) return group.receive<Relayed<T>>(to_leaders.own_leader()).block;
  for (int other = 0; other < group.size(); ++other) {
    if (other != me && sizes[other] > 0) blocks[other] = to_leaders.receive({other, sizes[other], in_all});
  }
  SharedMatrix<T> whole = freeze(make(blocks));
  to_leaders.relay_on_own_node(whole);
  return whole;
}

TRAM_INSTANTIATE(assemble);

}  // namespace tram
