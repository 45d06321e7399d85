#include "tridiagonal/parallelograms.hpp"

#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/local/simd.hpp"
#include "tridiagonal/band.hpp"
#include "tridiagonal/dot.hpp"

namespace tram::eigen {
namespace {

/// A row of V is this many doubles. The passes take the two parts of a complex reflector as two real ones.
constexpr int row_doubles = 4;
template <Scalar T>
constexpr int thickness = row_doubles * sizeof(double) / sizeof(T);

template <Scalar T>
struct Application {
  static constexpr Index width = Parallelograms<T>::strip_width;
  static constexpr Index in_a_cell = ChaseLog<T>::sweeps_in_a_batch / thickness<T>;

  const T* all_v;
  const T* all_t;
  Index band;
  Index cells;
  T* strip;
  Index rows;

  /// From the first pass's sums, the second's factors: w = T VᴴZ, and beside each complex row i times it.
  template <class Vector, int across>
  [[gnu::always_inline]] static void mix(const T* t, Vector (&w)[row_doubles][across]) {
#pragma GCC unroll 4
    for (int c = 0; c < across; ++c) {
      if constexpr (is_complex<T>) {
        for (const int k : {0, 2}) {
          simd::times_i(w[k + 1][c]);
          w[k + 1][c] = w[k][c] -= w[k + 1][c];
          simd::times_i(w[k + 1][c]);
        }
        w[1][c] = w[0][c] =
            w[0][c] * t[0].real() + w[1][c] * t[0].imag() + w[2][c] * t[2].real() + w[3][c] * t[2].imag();
        w[3][c] = w[2][c] = w[2][c] * t[3].real() + w[3][c] * t[3].imag();
        for (const int k : {1, 3}) simd::times_i(w[k][c]);
      } else {
#pragma GCC unroll 4
        for (int i = 0; i < row_doubles; ++i) {
          w[i][c] *= t[i * row_doubles + i];
#pragma GCC unroll 4
          for (int k = i + 1; k < row_doubles; ++k) w[i][c] += w[k][c] * t[k * row_doubles + i];
        }
      }
    }
  }

  /// Z −= V T VᴴZ, for as many vectors across as leave the sums in registers. It prefetches from `later` on.
  template <class Vector, int across>
  [[gnu::always_inline]] static void reflect(const double* v, const T* t, Index height, T* z, const char* later) {
    constexpr Index step = sizeof(Vector) / sizeof(T);
    Vector w[row_doubles][across] = {};
    for (Index i = 0; i < height; ++i) {
      __builtin_prefetch(later + 32 * i, 1, 2);
#pragma GCC unroll 4
      for (int c = 0; c < across; ++c) {
        Vector x;
        simd::load(x, z + i * width + c * step);
#pragma GCC unroll 4
        for (int k = 0; k < row_doubles; ++k) w[k][c] += x * v[i * row_doubles + k];
      }
    }
    mix(t, w);
    for (Index i = 0; i < height; ++i) {
      std::array<double, row_doubles> factors;
#pragma GCC unroll 4
      for (int k = 0; k < row_doubles; ++k) factors[k] = v[i * row_doubles + k];
#pragma GCC unroll 4
      for (int c = 0; c < across; ++c) {
        Vector x;
        simd::load(x, z + i * width + c * step);
#pragma GCC unroll 4
        for (int k = 0; k < row_doubles; ++k) x -= w[k][c] * factors[k];
        simd::store(x, z + i * width + c * step);
      }
    }
  }

  template <class Vector>
  [[gnu::always_inline]] void run() const {
    constexpr int across = sizeof(Vector) == 64 ? 4 : 2;
    const Index height = band + thickness<T> - 1;
    for (Index cell = 0; cell < cells; ++cell) {
      for (Index k = in_a_cell - 1; k >= 0; --k) {
        const Index top = cell * band + k * thickness<T>;
        if (top >= rows) continue;
        const Index which = cell * in_a_cell + k;
        // Each fetches its share of the rows that the next cell adds.
        const Index later = std::min((cell + 1) * band + in_a_cell * thickness<T> + k * band / in_a_cell, rows - 1);
        for (Index j = 0; j < width; j += across * sizeof(Vector) / sizeof(T)) {
          reflect<Vector, across>(reinterpret_cast<const double*>(all_v + which * height * thickness<T>),
                                  all_t + which * thickness<T> * thickness<T>, std::min(height, rows - top),
                                  strip + top * width + j, reinterpret_cast<const char*>(strip + later * width));
        }
      }
    }
  }
};

}  // namespace

template <Scalar T>
Parallelograms<T>::Parallelograms(ConstView<T> reflectors)
    : band_(reflectors.rows()),
      cells_(reflectors.columns() / ChaseLog<T>::sweeps_in_a_batch),
      v_(thickness<T>, reflectors.columns() / thickness<T> * (band_ + thickness<T> - 1)),
      t_(thickness<T>, reflectors.columns()) {
  for (Index first = 0; first < reflectors.columns(); first += thickness<T>) {
    T* const v = &v_(0, first / thickness<T> * (band_ + thickness<T> - 1));
    const View<T> t = t_.view().column_range({first, first + thickness<T>});
    for (Index j = 0; j < thickness<T>; ++j) {
      const T* const own = &reflectors(0, first + j);
      v[j * thickness<T> + j] = 1;
      for (Index i = 1; i < band_; ++i) v[(j + i) * thickness<T> + j] = own[i];
      for (Index k = std::max<Index>(j + 1 - band_, 0); k < j; ++k) {
        const T* const other = &reflectors(j - k, first + k);
        t(k, j) = conjugate(other[0]) + dot(other + 1, own + 1, band_ - (j - k) - 1);
      }
      reflectors::extend_factor(t, j, own[0]);
    }
  }
  blas::charge_kernel(flop_weight<T> * thickness<T> * v_.size(), 1, static_cast<double>(v_.size()));
}

template <Scalar T>
void Parallelograms<T>::apply(T* strip, Index rows) const {
  simd::run_with_vectors(Application<T>{v_.data(), t_.data(), band_, cells_, strip, rows});
}

template class Parallelograms<double>;
template class Parallelograms<Complex>;

}  // namespace tram::eigen
