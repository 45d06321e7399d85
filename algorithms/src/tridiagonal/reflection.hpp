// One Householder reflector, in plain arithmetic that rounds alike on every host.
#pragma once

#include <span>
#include <utility>

#include "tram/runtime/process.hpp"
#include "tridiagonal/dot.hpp"

namespace tram::eigen {

template <Scalar T>
struct Reflection {
  T tau;
  double beta;
};

/// Overwrites x with the v, starting with 1, for which (I - τvvᴴ)ᴴ x = βe₁ and β is real.
template <Scalar T>
Reflection<T> reflect(std::span<T> x) {
  charge(3 * flop_weight<T> * static_cast<double>(x.size()));
  const auto tail_square = [&] { return std::real(dot(x.data() + 1, x.data() + 1, std::ssize(x) - 1)); };
  double tail = tail_square();
  double unit = 1;
  if (tail + std::norm(x[0]) < 0x1p-900) {  // Squares have underflowed.
    unit = 0x1p-700;
    for (T& element : x) element /= unit;
    tail = tail_square();
  }
  const T alpha = std::exchange(x[0], T{1});
  if (tail == 0 && std::imag(alpha) == 0) return {0, std::real(alpha) * unit};
  const double beta = -std::copysign(std::sqrt(tail + std::real(conjugate(alpha) * alpha)), std::real(alpha));
  const T factor = 1.0 / (alpha - beta);
  for (T& element : x.subspan(1)) element *= factor;
  return {(beta - alpha) / beta, beta * unit};
}

}  // namespace tram::eigen
