// Waiting for a socket, pipe or terminal without holding up the worker. alt.hpp has the same as guards.
//
// A descriptor is ready when one read, or one write of up to PIPE_BUF bytes, would not block: so also at the end of its
// input, or after an error. Tram neither reads it nor changes its flags. A process that waits for one is never taken
// to be in a deadlock, and can be cancelled.
#pragma once

#include <memory>

#include "tram/runtime/detail/function_ref.hpp"
#include "tram/runtime/time.hpp"

namespace tram {

/// Blocks until the descriptor can be read. Throws Error if it is not open.
void wait_readable(int descriptor);
/// The same, but returns false if the time runs out first.
bool wait_readable(int descriptor, Timeout timeout);
/// The same two for writing.
void wait_writable(int descriptor);
bool wait_writable(int descriptor, Timeout timeout);

namespace detail {

enum class Readiness : unsigned char { to_read, to_write };

/// Throws Error if the descriptor is not open.
bool is_ready(int descriptor, Readiness readiness);

/// While it exists, the worker's loop calls `on_ready` once if the descriptor becomes ready.
class DescriptorWatch {
 public:
  DescriptorWatch(int descriptor, Readiness readiness, FunctionRef<void()> on_ready);
  DescriptorWatch(const DescriptorWatch&) = delete;
  DescriptorWatch& operator=(const DescriptorWatch&) = delete;
  ~DescriptorWatch();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace detail
}  // namespace tram
