// The games of the block Hestenes method.
#pragma once

#include <vector>

#include "tram/algorithms/toolkit.hpp"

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

/// Where games are played: by the members of a group together, each with its own rows.
struct Table {
  const Group& group;
  Index height;      ///< The caller's rows of X.
  double tolerance;  ///< For a cosine.
};

/// Finds the block's norms.
template <Scalar T>
void measure(const Table& table, Block<T>& block);

/// Makes a block's columns orthogonal.
template <Scalar T>
Score play_within(const Table& table, Block<T>& block);

/// Makes the columns of two blocks orthogonal. Each should have played within itself.
template <Scalar T>
Score play(const Table& table, Block<T>& a, Block<T>& b);

}  // namespace tram::singular
