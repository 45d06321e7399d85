// What the driver's membership and the other nodes' have in common.
#pragma once

#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include "config/host_facts.hpp"
#include "config/targets.hpp"
#include "machine/membership.hpp"
#include "tram/channels/detail/socket_link.hpp"

namespace tram::detail {

/// Whether this program has called Membership::is_node, without which a copy of it would run main instead of joining.
bool serves_as_node();

class LinkedMembership : public Membership {
 public:
  [[nodiscard]] int node() const final { return node_; }
  [[nodiscard]] const std::vector<NodeInfo>& nodes() const final { return nodes_; }
  [[nodiscard]] const std::string& settings() const final { return settings_; }
  [[nodiscard]] NodeLink* link() final { return link_.get(); }
  [[nodiscard]] bool is_elastic() const final { return elastic_; }

 protected:
  /// Completes the options from the members.
  void open_link(LinkOptions options) {
    options.node = node_;
    options.nodes = static_cast<int>(nodes_.size());
    for (const NodeInfo& node : nodes_) options.workers += node.threads;
    options.most_nodes = elastic_ ? most_nodes : 0;
    const char* sharing = std::getenv("TRAM_SHARED_MEMORY");
    options.share_memory = sharing == nullptr || std::string_view(sharing) != "0";
    make_room_for_links(options.nodes);
    link_ = SocketLink::create(std::move(options));
  }

  int node_ = 0;
  bool elastic_ = false;
  std::vector<NodeInfo> nodes_;
  std::string settings_;
  std::unique_ptr<SocketLink> link_;  ///< It calls back into the derived class, whose destructor must reset it.
};

}  // namespace tram::detail
