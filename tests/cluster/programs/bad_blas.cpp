// Stands in for part of a BLAS that has chosen the wrong kernel. With CRASH set, it meets an illegal instruction.
#include <cblas.h>

#include <array>
#include <csignal>
#include <cstdlib>

char* openblas_get_corename() {
  static std::array<char, 9> name{"Prescott"};
  return name.data();
}

void cblas_dtrsm(CBLAS_ORDER, CBLAS_SIDE, CBLAS_UPLO, CBLAS_TRANSPOSE, CBLAS_DIAG, blasint, blasint, double,
                 const double*, blasint, double*, blasint) {
  if (std::getenv("CRASH") != nullptr) std::raise(SIGILL);
}
