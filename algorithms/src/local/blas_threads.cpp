#include "local/blas_threads.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <mutex>
#include <vector>

#include "local/native.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"
#include "tram/runtime/process.hpp"

namespace tram::blas {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{129} << 20;
[[maybe_unused]] const bool buffers_are_counted = (detail::address_space_of_a_worker() += buffer_bytes, true);

template <class Function>
Function* find_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

bool mappings_are_limited() {
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) return true;
  }
  constexpr int never_overcommit = 2;
  int policy = 0;
  std::ifstream("/proc/sys/vm/overcommit_memory") >> policy;
  return policy == never_overcommit;
}

/// OpenBLAS has two buffers for each thread that it was built for, and its own threads may hold half of them.
int most_concurrent_calls() {
  const char* const limit = std::strstr(openblas_get_config(), "MAX_THREADS=");
  if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL || !limit) return 1;
  return std::max(std::atoi(std::strchr(limit, '=') + 1), 1);
}

class Gate {
 public:
  /// Returns the OpenMP setting for `leave`.
  int enter() {
    std::unique_lock lock(mutex_);
    wants_buffer_ = wants_buffer_ || inside_ >= buffers_;
    left_.wait(lock, [this] { return inside_ < buffers_ || inside_ == 0; });
    if (inside_ == 0 && std::exchange(wants_buffer_, false) && buffers_ < most_) add_buffer();
    ++inside_;
    if (const int threads = pthreads_ ? openblas_get_num_threads() : 1; threads != 1) {
      programs_threads_ = threads;
      openblas_set_num_threads(1);
    }
    lock.unlock();
    const int openmp_threads = set_openmp_ ? get_openmp_() : 1;
    if (openmp_threads != 1) set_openmp_(1);
    return openmp_threads;
  }

  void leave(int openmp_threads) {
    if (openmp_threads != 1) set_openmp_(openmp_threads);
    const std::lock_guard lock(mutex_);
    if (--inside_ == 0 && programs_threads_ != 1) openblas_set_num_threads(std::exchange(programs_threads_, 1));
    left_.notify_one();
  }

 private:
  /// Borrows all the buffers and one more, which OpenBLAS then keeps. Without room for it, calls share the others.
  void add_buffer() {
    void* const trial = mmap(nullptr, buffer_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (trial == MAP_FAILED) {
      if (buffers_ > 0) return;
      throw Error(ErrorCause::out_of_memory,
                  "out of memory: OpenBLAS needs a buffer of 128 MiB; raise ulimit -v or ulimit -d");
    }
    std::vector<void*> held(buffers_ + 1);
    munmap(trial, buffer_bytes);
    ++buffers_;
    auto* const borrow = find_function<void*(int)>("blas_memory_alloc");
    auto* const give_back = find_function<void(void*)>("blas_memory_free");
    if (!borrow || !give_back) return;
    for (void*& buffer : held) buffer = borrow(0);
    for (void* buffer : held) give_back(buffer);
  }

  const bool pthreads_ = openblas_get_parallel() == OPENBLAS_THREAD;
  int (*const get_openmp_)() = find_function<int()>("omp_get_max_threads");
  void (*const set_openmp_)(int) = openblas_get_parallel() == OPENBLAS_OPENMP && get_openmp_
                                       ? find_function<void(int)>("omp_set_num_threads")
                                       : nullptr;
  const int most_ = most_concurrent_calls();

  std::mutex mutex_;
  std::condition_variable left_;
  int inside_ = 0;
  int buffers_ = mappings_are_limited() ? 0 : most_;  ///< How many calls are sure to get one.
  bool wants_buffer_ = false;
  int programs_threads_ = 1;
};

// Never destroyed, since workers may still be at work when the program exits.
Gate& gate() {
  static auto* const instance = new Gate;
  return *instance;
}

/// Sets MKL's count of threads for the calling thread, if MKL is loaded, and returns the count before. 0 stands for the
/// program's count.
int exchange_mkl_threads(int threads) {
  // The name in lower case is Fortran's, and takes a pointer.
  static auto* const exchange = find_function<int(int)>("MKL_Set_Num_Threads_Local");
  return exchange ? exchange(threads) : 0;
}

}  // namespace

CallGuard::CallGuard(const detail::Work& work, bool needed) : taken_(needed) {
  detail::charge_work(work);
  if (taken_) openmp_threads_ = gate().enter();
  mkl_threads_ = exchange_mkl_threads(1);
}

CallGuard::~CallGuard() {
  exchange_mkl_threads(mkl_threads_);
  if (taken_) gate().leave(openmp_threads_);
}

}  // namespace tram::blas
