// Each loop is compiled twice, for any processor and for one with fused multiply-add. Both give the same bits.
#include "lstsq/doubled.hpp"

#include <array>
#include <cmath>

#include "tram/runtime/process.hpp"

#ifdef __x86_64__
#define TRAM_FUSED [[gnu::target("avx2,fma")]]
#else
#define TRAM_FUSED
#endif

namespace tram::least_squares {
namespace {

constexpr double flops_per_term = 10;

bool has_fused() {
#ifdef __x86_64__
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return true;
#endif
}

[[gnu::always_inline]] inline void add_product(double x, double y, double& high, double& low) {
  // A plain x * y might be fused into the sum that follows, which would spoil the two-sum.
  const double product = std::fma(x, y, 0.0);
  Doubled sum{high, low};
  sum.add(product, std::fma(x, y, -product));
  high = sum.high;
  low = sum.low;
}

[[gnu::always_inline]] inline void multiple_loop(Index count, double alpha, const double* x, double* high,
                                                 double* low) {
  for (Index i = 0; i < count; ++i) add_product(alpha, x[i], high[i], low[i]);
}

[[gnu::always_inline]] inline Doubled dot_loop(Index count, const double* x, const double* y) {
  constexpr Index lanes = 32;
  std::array<double, lanes> high{};
  std::array<double, lanes> low{};
  for (Index i = 0; i < count; i += lanes) {
    for (Index k = 0, end = std::min(lanes, count - i); k < end; ++k) add_product(x[i + k], y[i + k], high[k], low[k]);
  }
  Doubled sum;
  for (Index k = 0; k < lanes; ++k) sum.add(high[k], low[k]);
  return sum;
}

TRAM_FUSED void fused_multiple(Index count, double alpha, const double* x, double* high, double* low) {
  multiple_loop(count, alpha, x, high, low);
}

TRAM_FUSED Doubled fused_dot(Index count, const double* x, const double* y) { return dot_loop(count, x, y); }

}  // namespace

void add_multiple(Index count, double alpha, const double* x, double* high, double* low) {
  charge(flops_per_term * count);
  if (has_fused()) return fused_multiple(count, alpha, x, high, low);
  multiple_loop(count, alpha, x, high, low);
}

Doubled dot(Index count, const double* x, const double* y) {
  charge(flops_per_term * count);
  return has_fused() ? fused_dot(count, x, y) : dot_loop(count, x, y);
}

}  // namespace tram::least_squares
