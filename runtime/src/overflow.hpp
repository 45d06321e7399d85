// Turns a fault in a stack's guard into a message that names the process.
#pragma once

#include <cstddef>
#include <memory>

namespace tram::detail {

/// Watches the calling thread while it exists. Other faults go to whatever handled them before.
class OverflowWatch {
 public:
  OverflowWatch();
  OverflowWatch(const OverflowWatch&) = delete;
  OverflowWatch& operator=(const OverflowWatch&) = delete;
  ~OverflowWatch();

 private:
  std::unique_ptr<std::byte[]> signal_stack_;  // Null if the thread already had one.
};

}  // namespace tram::detail
