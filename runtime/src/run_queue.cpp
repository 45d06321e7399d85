#include "tram/runtime/detail/run_queue.hpp"

#include <bit>

namespace tram::detail {

void RunQueue::reserve(std::size_t processes) {
  if (ring_ && processes <= std::size_t{mask_} + 1) return;
  RunQueue larger;
  larger.ring_.reset(new Process*[std::bit_ceil(processes)]);
  larger.mask_ = std::bit_ceil(processes) - 1;
  while (!empty()) larger.push(pop());
  *this = std::move(larger);
}

}  // namespace tram::detail
