#include "tram/algorithms/detail/arithmetic.hpp"

#include <cstdlib>
#include <string_view>

#include "blas/kernels.hpp"
#include "blas/native.hpp"

namespace tram {

bool blas::kernels::enabled() {
#ifdef __x86_64__
  static const bool answer = [] {
    const char* const choice = std::getenv("TRAM_KERNELS");
    const std::string_view theirs = openblas_get_corename();
    const bool theirs_are_wide = theirs == "SkylakeX" || theirs == "Cooperlake" || theirs == "SapphireRapids";
    return __builtin_cpu_supports("avx512f") && !theirs_are_wide && !(choice && std::string_view(choice) == "blas");
  }();
  return answer;
#else
  return false;
#endif
}

std::string detail::kernel_name() {
  return std::string(openblas_get_corename()) + (blas::kernels::enabled() ? " with Tram's AVX-512 products" : "");
}

void detail::local_product(View<const double> a, View<const double> b, View<double> c) {
  blas::gemm<double>(1, Op::none, a, Op::none, b, 0, c);
}

}  // namespace tram
