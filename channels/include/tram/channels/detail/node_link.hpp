// A node's ordered, reliable connections to all other nodes, as its workers see them.
#pragma once

#include <chrono>

#include "tram/channels/detail/message.hpp"
#include "tram/runtime/error.hpp"

namespace tram::detail {

/// Where a link puts what arrives. Calls come from any thread, but deliver() from only one at a time.
class LinkListener {
 public:
  virtual ~LinkListener() = default;
  virtual void deliver(int worker, Message message) = 0;
  /// The run cannot go on. Only the first call counts.
  virtual void fail(const Error& error) = 0;
  /// On the driver: a node is lost, and the run may go on without it.
  virtual void lose(int /*node*/, const Error& error) { fail(error); }
  /// The same for one that was told to end, and so is not at fault.
  virtual void leave(int node, const Error& error) { lose(node, error); }
  /// Whether the workers are to stand still.
  virtual void pause(bool /*paused*/) {}
};

/// Every function may be called by any worker thread at any time. None throws: after a failure, sends are dropped.
class NodeLink {
 public:
  virtual ~NodeLink() = default;
  /// Never blocks on the peer. Messages to one node arrive in the order of the calls, whatever their urgency.
  virtual void send(int node, int worker, Message message, Urgency urgency) = 0;
  /// Sends what was held back. Costs one atomic load if there is nothing.
  virtual void flush() = 0;
  /// Drops what is waiting to go to a lost node, and all that is sent to it later.
  virtual void forget(int /*node*/) {}

  /// An idle worker takes over receiving from the I/O thread, which saves a thread hop. False if another has it.
  virtual bool take_watch() = 0;
  /// For the worker that has the watch: delivers what has arrived, first waiting up to `timeout` (which may be zero,
  /// or the maximum) for traffic or for the descriptor `wake` to become readable. It does not read from `wake`.
  virtual void watch(int wake, std::chrono::nanoseconds timeout) = 0;
  /// May deliver messages.
  virtual void release_watch() = 0;
  /// Whether watch() with no timeout costs only a look at memory. A worker may then keep the watch while it works.
  [[nodiscard]] virtual bool is_cheap_to_watch() const = 0;
};

}  // namespace tram::detail
