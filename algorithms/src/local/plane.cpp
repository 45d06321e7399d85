#include "tram/algorithms/local/rotations.hpp"

#include "local/native.hpp"

// LAPACKE leaves these two out.
extern "C" {
void dlasv2_(const double* f, const double* g, const double* h, double* smaller, double* larger, double* right_sine,
             double* right_cosine, double* left_sine, double* left_cosine);
void zrot_(const int* n, tram::Complex* x, const int* x_step, tram::Complex* y, const int* y_step, const double* c,
           const tram::Complex* s);
}

namespace tram::blas {

template <Scalar T>
T inner_product(Index length, const T* x, const T* y) {
  const auto guard = CallGuard::for_vectors(2 * flop_weight<T> * length, length);
  if constexpr (is_complex<T>) {
    Complex result;
    cblas_zdotc_sub(narrow(length), x, 1, y, 1, &result);
    return result;
  } else {
    return cblas_ddot(narrow(length), x, 1, y, 1);
  }
}

template <Scalar T>
void rotate_columns(Index length, T* x, T* y, double c, T s) {
  const auto guard = CallGuard::for_vectors(6 * flop_weight<T> * length, length);
  const int n = narrow(length);
  const int step = 1;
  const T sine = -conjugate(s);
  if constexpr (is_complex<T>) {
    zrot_(&n, x, &step, y, &step, &c, &sine);
  } else {
    cblas_drot(n, x, step, y, step, c, sine);
  }
}

TriangleSvd triangle_svd(double f, double g, double h) {
  charge(40);
  TriangleSvd result{};
  dlasv2_(&f, &g, &h, &result.smaller, &result.larger, &result.right_s, &result.right_c, &result.left_s,
          &result.left_c);
  result.left_s = -result.left_s;
  result.right_s = -result.right_s;
  return result;
}

TRAM_INSTANTIATE(inner_product);
TRAM_INSTANTIATE(rotate_columns);

}  // namespace tram::blas
