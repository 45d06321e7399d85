// Sums of products in twice the working precision, after Ogita, Rump and Oishi.
#pragma once

#include "tram/algorithms/matrix.hpp"

namespace tram::least_squares {

/// A sum, and what its roundings lost.
struct Doubled {
  double high = 0;
  double low = 0;

  /// Knuth's two-sum.
  [[gnu::always_inline]] void add(double x, double x_low = 0) {
    const double sum = high + x;
    const double taken = sum - high;
    low += ((high - (sum - taken)) + (x - taken)) + x_low;
    high = sum;
  }
};

/// (high, low)ᵢ += α xᵢ.
void add_multiple(Index count, double alpha, const double* x, double* high, double* low);

/// Σ xᵢyᵢ.
Doubled dot(Index count, const double* x, const double* y);

}  // namespace tram::least_squares
