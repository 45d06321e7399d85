// The games of the block Hestenes method, in one process's memory.
#pragma once

#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram::singular {

/// A few columns of X, each with the same column of W beneath it.
template <Scalar T>
struct Block {
  Matrix<T> columns;
  std::vector<double> norms;  ///< Those of the columns of X; 0 for one that is null.
};

/// How far from orthogonal some games found their columns, and how much they changed them.
struct Score {
  double cosine = 0;  ///< The largest cosine of two columns.
  double change = 0;  ///< The most of one column that was added to another, relative to the other's norm.

  void include(const Score& other) {
    cosine = std::max(cosine, other.cosine);
    change = std::max(change, other.change);
  }
};

/// Finds the block's norms. X has `height` rows.
template <Scalar T>
void measure(Index height, Block<T>& block);

/// Makes a block's columns orthogonal.
template <Scalar T>
Score play_within(Index height, Block<T>& block);

/// Makes the columns of two blocks orthogonal. Each should have played within itself.
template <Scalar T>
Score play(Index height, Block<T>& a, Block<T>& b);

}  // namespace tram::singular
