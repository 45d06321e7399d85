// The step of the block Hestenes method: making the columns of one block, or of two, orthogonal.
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

/// How far from orthogonal some steps found their columns, and how much they changed them.
struct SweepStats {
  double cosine = 0;  ///< The largest cosine of two columns.
  double change = 0;  ///< The most of one column that was added to another, relative to the other's norm.

  void include(const SweepStats& other) {
    cosine = std::max(cosine, other.cosine);
    change = std::max(change, other.change);
  }
};

/// The members of a group take each step together, each with its own rows.
struct SweepContext {
  const Group& group;
  Index height;      ///< The caller's rows of X.
  double tolerance;  ///< For a cosine.
};

/// Finds the block's norms.
template <Scalar T>
void measure(const SweepContext& context, Block<T>& block);

/// Makes a block's columns orthogonal.
template <Scalar T>
SweepStats orthogonalize_block(const SweepContext& context, Block<T>& block);

/// Makes the columns of two blocks orthogonal. Each should be orthogonal within itself.
template <Scalar T>
SweepStats orthogonalize_pair(const SweepContext& context, Block<T>& a, Block<T>& b);

}  // namespace tram::singular
