// AddressSanitizer's interface. The references are weak, so that a program that is built with it can use a library that
// was not: they are null in any other.
#pragma once

#include <cstddef>

extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** old_bottom, std::size_t* old_size);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* address, std::size_t size);
}

namespace tram::detail {

inline bool has_address_sanitizer() { return &__sanitizer_start_switch_fiber != nullptr; }

/// A process's last frames never return, and their marks would outlive them.
inline void unpoison(const void* stack, std::size_t bytes) {
  if (has_address_sanitizer()) __asan_unpoison_memory_region(stack, bytes);
}

}  // namespace tram::detail
