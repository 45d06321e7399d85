// The sweeps of the block Hestenes method.
#pragma once

#include "tram/algorithms/svd.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::singular {

/// X and W, whose columns every step combines alike, so that X Wᴴ stays what it was and W stays unitary.
/// The norm of X is at most 2^top_exponent.
template <Scalar T>
struct Iterate {
  DistMatrix<T> x;
  DistMatrix<T> w;  ///< In X's layout. It has no rows if it is not wanted.
};

/// Sweeps, in blocks of at most `width` columns, until the columns of X are orthogonal. Returns the count.
template <Scalar T>
int orthogonalize(Iterate<T>& iterate, Index width, const SvdOptions& options);

}  // namespace tram::singular
