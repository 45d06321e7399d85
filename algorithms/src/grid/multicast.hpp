// Takes a block from one member of a group to an audience, so that it crosses to each node once.
//
//   sender ──→ leader ──→ its mates      Each other node of the audience is a station, where one member leads. The
//      │  ╲      ⇅                       sender sends to them all; or down a binomial tree; or a piece to each, which
//      ↓   ╲──→ leader ──→ its mates     they then trade (van de Geijn). Both sides find the route from sizes alone.
//   its mates
//
// A sender sends everything at once, into buffers. The others pass things on while they receive, and all take the
// senders in one order, so none waits in a cycle. What is passed on has channels of its own, by its type, because it
// can be overtaken by what the same member sent first-hand.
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
struct Consignment {
  int sender = 0;
  Index elements = 0;
  Index in_all = 0;    ///< What each of the audience gets from this sender and from others at the same time.
  bool ahead = false;  ///< It is sent well before it is needed, which relays would undo.
};

template <Scalar T>
class Multicast {
 public:
  /// With a `turn`, the block goes only to one member on each node, which that chooses.
  Multicast(const Group& group, Audience audience, std::optional<int> turn = {});

  void send(const Consignment& what, const SharedMatrix<T>& block) const;
  /// For a member of the audience other than the sender.
  [[nodiscard]] SharedMatrix<T> receive(const Consignment& what) const;

  /// For a member of the audience: the leader on its node, and all who are there.
  [[nodiscard]] int own_leader() const { return leader(own_node()); }
  [[nodiscard]] std::vector<int> own_mates() const;

 private:
  struct Way;
  [[nodiscard]] Way way_of(const Consignment& what) const;
  [[nodiscard]] int rank_of(int member) const { return audience_.first + member * audience_.stride; }
  [[nodiscard]] int own_node() const { return hosts_->node_of[(group_.rank() - audience_.first) / audience_.stride]; }
  [[nodiscard]] int leader(int node) const;
  [[nodiscard]] SharedMatrix<T> receive_as_leader(const Consignment& what, const Way& way) const;

  const Group& group_;
  Audience audience_;
  std::optional<int> turn_;
  std::shared_ptr<const detail::Hosting> hosts_;
};

}  // namespace tram
