// The link between nodes that are the ranks of a communicator.
#pragma once

#include <memory>

#include "tram/channels/detail/mpi_port.hpp"
#include "tram/channels/detail/node_link.hpp"

namespace tram::detail {

class MpiLink : public NodeLink {
 public:
  /// It has the port to itself while it exists, and calls it from any thread. Idle workers poll if they `may_spin`.
  static std::unique_ptr<MpiLink> create(MpiPort& port, int workers, bool may_spin);

  /// Nothing is received before this.
  virtual void start(LinkListener& listener) = 0;
  /// Blocks until another rank has begun to close.
  virtual void await_close() = 0;
  /// Ends delivery, and returns once all ranks have done so, and nothing is left on its way. Every rank must call it.
  virtual void close() = 0;
};

}  // namespace tram::detail
