// Which norm is meant.
#pragma once

namespace tram {

/// The norms of a matrix.
enum class Norm : unsigned char {
  max,        ///< The largest magnitude of an element.
  one,        ///< The largest sum of magnitudes in a column.
  infinity,   ///< The largest in a row.
  frobenius,  ///< The root of the sum of their squares.
};

}  // namespace tram
