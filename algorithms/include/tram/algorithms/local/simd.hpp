// For loops that the BLAS does not have. Each is written once, in the compiler's vector types, and built for every
// width of vector that a CPU may have. Vectors go by reference, since the ABI for passing one depends on the CPU.
#pragma once

#include <cstring>

namespace tram::detail {

using Vector2 = double __attribute__((vector_size(16)));
using Vector4 = double __attribute__((vector_size(32)));
using Vector8 = double __attribute__((vector_size(64)));

#ifdef __x86_64__
template <class Loop>
[[gnu::target("avx512f,fma")]] void run_with_avx512(const Loop& loop) {
  loop.template run<Vector8>();
}
template <class Loop>
[[gnu::target("avx2,fma")]] void run_with_avx2(const Loop& loop) {
  loop.template run<Vector4>();
}
#endif

}  // namespace tram::detail

namespace tram::simd {

/// Fills a vector from memory that need not be aligned, or writes it there.
template <class Vector>
[[gnu::always_inline]] inline void load(Vector& v, const void* from) {
  std::memcpy(&v, from, sizeof v);
}
template <class Vector>
[[gnu::always_inline]] inline void store(const Vector& v, void* to) {
  std::memcpy(to, &v, sizeof v);
}

// g++ 11 lacks __builtin_shufflevector.
#ifdef __clang__
#define TRAM_SHUFFLE(v, ...) __builtin_shufflevector(v, v, __VA_ARGS__)
#else
#define TRAM_SHUFFLE(v, ...) __builtin_shuffle(v, decltype((v) < (v)){__VA_ARGS__})
#endif

/// Exchanges the real and imaginary parts.
template <class Vector>
[[gnu::always_inline]] inline void swap_parts(Vector& v) {
  if constexpr (sizeof v == 16) v = TRAM_SHUFFLE(v, 1, 0);
  if constexpr (sizeof v == 32) v = TRAM_SHUFFLE(v, 1, 0, 3, 2);
  if constexpr (sizeof v == 64) v = TRAM_SHUFFLE(v, 1, 0, 3, 2, 5, 4, 7, 6);
}

#undef TRAM_SHUFFLE

/// Multiplies complex numbers by i.
template <class Vector>
[[gnu::always_inline]] inline void times_i(Vector& v) {
  swap_parts(v);
  if constexpr (sizeof v == 16) v *= Vector{-1, 1};
  if constexpr (sizeof v == 32) v *= Vector{-1, 1, -1, 1};
  if constexpr (sizeof v == 64) v *= Vector{-1, 1, -1, 1, -1, 1, -1, 1};
}

/// Calls `loop.run<Vector>()`, which must always be inlined, with this CPU's widest vectors of doubles.
template <class Loop>
void run_with_vectors(const Loop& loop) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return detail::run_with_avx512(loop);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return detail::run_with_avx2(loop);
#endif
  loop.template run<detail::Vector2>();
}

}  // namespace tram::simd
