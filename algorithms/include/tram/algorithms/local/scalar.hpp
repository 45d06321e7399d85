// What lets one routine serve real and complex elements, and the words for parts of a matrix.
#pragma once

#include <cmath>
#include <type_traits>

#include "tram/algorithms/matrix.hpp"

namespace tram {

/// The side on which a triangular matrix multiplies or divides.
enum class Side : unsigned char { left, right };
/// Which triangle of a matrix is meant.
enum class Uplo : unsigned char { lower, upper };
/// Whether a triangle's diagonal is as stored, or is taken to be ones.
enum class Diagonal : unsigned char { stored, unit };

/// A scalar parameter that takes no part in deduction, so that -1 serves for either type.
template <class T>
using Coefficient = std::type_identity_t<T>;

template <class T>
inline constexpr bool is_complex = std::is_same_v<T, Complex>;
/// The real operations that one operation on T counts for.
template <class T>
inline constexpr double flop_weight = is_complex<T> ? 4 : 1;
/// Half the distance from 1 to the next double.
inline constexpr double unit_roundoff = 0x1p-53;

/// std::conj would make a double complex.
inline double conjugate(double x) { return x; }
inline Complex conjugate(Complex x) { return std::conj(x); }

/// |x|, faster than std::abs.
inline double magnitude(double x) { return std::abs(x); }
inline double magnitude(Complex x) {
  const double square = x.real() * x.real() + x.imag() * x.imag();
  if (square > 0x1p-900 && square < 0x1p900) return std::sqrt(square);
  return std::isnan(square) ? square : std::abs(x);
}
inline bool is_finite(double x) { return std::isfinite(x); }
inline bool is_finite(Complex x) { return std::isfinite(x.real()) && std::isfinite(x.imag()); }
/// The larger, or NaN if either is.
inline double larger(double a, double b) { return a >= b || std::isnan(a) ? a : b; }

}  // namespace tram
