#include "tram/algorithms/detail/arithmetic.hpp"

#include <strings.h>

#include <cstdlib>
#include <string_view>

#include "local/kernels.hpp"
#include "local/native.hpp"

namespace tram {
namespace {

/// An OpenBLAS that was built for a single kind of processor spells its name in capitals.
bool is_core(const char* name) { return strcasecmp(openblas_get_corename(), name) == 0; }

}  // namespace

const blas::kernels::Set* blas::kernels::widest_set() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return &avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return &avx2;
#endif
  return nullptr;
}

const blas::kernels::Choice& blas::kernels::choice() {
  static const Choice answer = []() -> Choice {
    const Set* const set = widest_set();
    const char* const asked = std::getenv("TRAM_KERNELS");
    if (!set || (asked && std::string_view(asked) == "blas")) return {};
    if (is_core("SkylakeX") || is_core("Cooperlake") || is_core("SapphireRapids")) return {.for_singles = set};
    return {set, std::string_view(set->name) == "AVX-512" || !(is_core("Haswell") || is_core("Zen")), set};
  }();
  return answer;
}

std::string detail::kernel_name() {
  std::string name = openblas_get_corename();
  const auto& [set, wider, for_singles] = blas::kernels::choice();
  if (!set) return name;
  return name + ", and Tram's own in " + set->name + " for triangular solves and " + (wider ? "all" : "thin") +
         " products";
}

std::string detail::blas_build() {
  const int kind = openblas_get_parallel();
  return kind == OPENBLAS_SEQUENTIAL ? "serial" : kind == OPENBLAS_THREAD ? "pthread" : "openmp";
}

void detail::with_blas(FunctionRef<void()> calls) {
  const blas::CallGuard guard(0);
  calls();
}

void detail::local_product(View<const double> a, View<const double> b, View<double> c) {
  blas::gemm<double>(1, Op::none, a, Op::none, b, 1, c);
}

}  // namespace tram
