// Tests and times the BLAS of the host that it is called on.
#pragma once

#include <string>

namespace tram::cli {

struct BlasHealth {
  std::string kernel;
  std::string vectors;  ///< The processor's widest vector instructions, if they are known: "AVX2" or "AVX-512".
  std::string wrong;    ///< The routine that gave a wrong answer, if any.
  double gflops = 0;    ///< Of DGEMM, on one core.
  std::string build;    ///< "pthread", "openmp" or "serial".
  // The rates of a Model, in operations a second.
  double thin_rate = 0;
  double small_rate = 0;
  double vector_rate = 0;
};

BlasHealth test_blas();

}  // namespace tram::cli
