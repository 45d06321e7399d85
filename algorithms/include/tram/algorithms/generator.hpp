// Matrices given by a formula, so that any processor can make any element.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "tram/algorithms/matrix.hpp"

namespace tram {

/// A matrix whose element (i, j) depends on the seed, i and j alone.
struct Generator {
  /// The formulas.
  enum class Kind : unsigned char {
    random,            ///< Uniform in [-1/2, 1/2), as are imaginary parts.
    random_symmetric,  ///< The same, mirrored to be symmetric or Hermitian.
    random_spd,        ///< The same with n added to the diagonal, which makes it positive definite.
    hilbert,           ///< 1 / (i + j + 1).
  };
  Kind kind = Kind::random;  ///< The formula.
  Index rows = 0;            ///< The matrix's height.
  Index columns = 0;         ///< Its width.
  std::uint64_t seed = 1;    ///< It chooses among random matrices.

  /// Writes the block whose first element is (row, column).
  template <Scalar T>
  void fill(Index row, Index column, View<T> block) const;
};

/// Reads "random:MxN", "random:N", "random-symmetric:N", "random-spd:N" or "hilbert:N". Returns nothing if the text
/// does not start with one of those names and a colon, and throws Error if the sizes are malformed.
std::optional<Generator> parse_generator(std::string_view text, std::uint64_t seed = 1);

}  // namespace tram
