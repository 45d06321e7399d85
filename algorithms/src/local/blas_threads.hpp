// What it takes to call OpenBLAS safely from many workers, whichever build of it the host has.
//
// - Its threads would fight the workers for the cores, and change the bits of a result. The pthread build has one count
//   of them for the whole program, and the OpenMP build one for each thread. Either is 1 while a CallGuard exists.
// - A call borrows a large buffer. The serial build does so without a lock, and the others have a limited number.
// - If a new buffer cannot be mapped, it tries again for ever. So under a limit on memory, buffers are made here.
// - If the program loaded MKL first, that takes the calls. Its count of threads is 1 under every CallGuard.
#pragma once

#include "tram/algorithms/matrix.hpp"
#include "tram/runtime/process.hpp"

namespace tram::blas {

/// The right to call OpenBLAS, while this exists. The process must not block meanwhile.
class CallGuard {
 public:
  /// Charges that many real operations, on operands whose least dimension is `narrowest`, and may wait for other
  /// workers' calls. Throws Error if memory is short.
  explicit CallGuard(double flops, Index narrowest = 0)
      : CallGuard(detail::Work{flops, static_cast<double>(narrowest)}, true) {}
  /// The same for a routine on vectors, which has no buffer, and no threads unless they are long.
  static CallGuard for_vectors(double flops, Index length) { return {detail::Work{flops, 1}, length > 4096}; }
  CallGuard(const CallGuard&) = delete;
  CallGuard& operator=(const CallGuard&) = delete;
  ~CallGuard();

 private:
  CallGuard(const detail::Work& work, bool needed);
  bool taken_;
  int openmp_threads_ = 1;
  int mkl_threads_ = 0;
};

}  // namespace tram::blas
