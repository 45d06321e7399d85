#include "blas.hpp"

#include <cblas.h>
#include <dlfcn.h>

#include <atomic>
#include <string>
#include <utility>

namespace {

thread_local int local_threads = 0;
std::atomic<int> on_one_thread;
std::atomic<int> on_several;

/// Counts a call, and returns OpenBLAS's routine for it.
template <class Routine>
Routine* counted(const char* name) {
  ++(local_threads == 1 ? on_one_thread : on_several);
  return reinterpret_cast<Routine*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

tram::test::MockCalls tram::test::take_mock_calls() { return {on_one_thread.exchange(0), on_several.exchange(0)}; }

int MKL_Set_Num_Threads_Local(int threads) { return std::exchange(local_threads, threads); }

char* openblas_get_corename() {
  static std::string name = "SKYLAKEX";
  return name.data();
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
double cblas_ddot(blasint n, const double* x, blasint x_step, const double* y, blasint y_step) {
  return counted<decltype(cblas_ddot)>("cblas_ddot")(n, x, x_step, y, y_step);
}

void cblas_dgemm(CBLAS_ORDER order, CBLAS_TRANSPOSE op_a, CBLAS_TRANSPOSE op_b, blasint m, blasint n, blasint k,
                 double alpha, const double* a, blasint a_stride, const double* b, blasint b_stride, double beta,
                 double* c, blasint c_stride) {
  counted<decltype(cblas_dgemm)>("cblas_dgemm")(order, op_a, op_b, m, n, k, alpha, a, a_stride, b, b_stride, beta, c,
                                                c_stride);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
