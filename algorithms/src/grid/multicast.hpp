// Takes a block from one member of a group to an audience, so that it crosses to each node once.
//
//   sender ──→ leader ──→ the others on its node     Each node of the audience has one member as its leader. The
//      │  ╲      ⇅                                   sender serves its own node, and reaches the remote leaders in one
//      ↓   ╲──→ leader ──→ the others on its node    of three ways, which both sides choose from the sizes alone.
//   the others on its node
//
//   direct    The sender sends the block to each leader.
//   tree      The block goes down a binomial tree of the sender and the leaders.
//   pieces    The sender sends each leader a piece, and they exchange those (van de Geijn).
//
// A sender sends everything at once, into buffers. The others relay while they receive, and all take the senders in
// one order, so none waits in a cycle. What is relayed has channels of its own, by its type, because it can be
// overtaken by what the same member sent first-hand.
#pragma once

#include "tram/algorithms/collectives.hpp"
#include "tram/algorithms/grid/part.hpp"

namespace tram {

/// The ranks first, first + stride, ... of a group.
struct Audience {
  int first = 0;
  int stride = 1;
  int size = 1;
};

/// What sender and audience both know of a block.
struct Envelope {
  int sender = 0;
  Index elements = 0;
  Index in_all = 0;    ///< What each of the audience gets from this sender and from others at the same time.
  bool ahead = false;  ///< It is sent well before it is needed, which relays would undo.
};

template <Scalar T>
class Multicast {
 public:
  /// With `only_leader`, the block goes only to the leaders, and on a node with k members that is number only_leader %
  /// k.
  Multicast(const Group& group, Audience audience, std::optional<int> only_leader = {});

  void send(const Envelope& what, const SharedMatrix<T>& block) const;
  /// For a member of the audience other than the sender.
  [[nodiscard]] SharedMatrix<T> receive(const Envelope& what) const;

  /// For a member of the audience: the leader on its node.
  [[nodiscard]] int own_leader() const { return leader(own_node()); }
  /// For a leader: sends a block to the others on its node.
  void relay_on_own_node(const SharedMatrix<T>& block) const;

 private:
  struct Plan;
  [[nodiscard]] Plan plan_for(const Envelope& what) const;
  [[nodiscard]] int rank_of(int member) const { return audience_.first + member * audience_.stride; }
  [[nodiscard]] int own_node() const { return hosts_->node_of[(group_.rank() - audience_.first) / audience_.stride]; }
  /// These give ranks in the group.
  [[nodiscard]] int leader(int node) const;
  [[nodiscard]] std::vector<int> members_on(int node) const;
  /// The audience's node on which this rank is, or -1.
  [[nodiscard]] int node_of(int rank) const;
  [[nodiscard]] SharedMatrix<T> receive_as_leader(const Envelope& what) const;

  const Group& group_;
  Audience audience_;
  std::optional<int> only_leader_;
  std::shared_ptr<const detail::Hosting> hosts_;
};

}  // namespace tram
