// Where a network's channels get their memory.
#pragma once

#include <memory_resource>

namespace tram::detail {

/// Large blocks are on huge pages where the system allows, so that many channels need few entries of the TLB. Small
/// ones come from the heap.
std::pmr::memory_resource* huge_pages();

}  // namespace tram::detail
