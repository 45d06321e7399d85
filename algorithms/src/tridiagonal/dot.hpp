// An inner product that, unlike the BLAS's, rounds alike on every host.
#pragma once

#include <array>

#include "tram/algorithms/local/blas.hpp"

namespace tram::eigen {

/// xᴴy, in several partial sums so that the additions overlap.
template <Scalar T>
T dot(const T* x, const T* y, Index size) {
  constexpr Index lanes = 8;
  std::array<T, lanes> sums{};
  Index i = 0;
  for (; i + lanes <= size; i += lanes) {
    for (Index k = 0; k < lanes; ++k) sums[k] += conjugate(x[i + k]) * y[i + k];
  }
  T total{};
  for (; i < size; ++i) total += conjugate(x[i]) * y[i];
  for (const T sum : sums) total += sum;
  return total;
}

}  // namespace tram::eigen
