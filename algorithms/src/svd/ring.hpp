// One sweep of the block Hestenes method, with rotations of any size.
#pragma once

#include "svd/block_rotation.hpp"

namespace tram::singular {

template <Scalar T>
struct Member {
  Block<T> block;
  Range home;  ///< Its columns' positions on the processor that they came from.
};
template <Scalar T>
using Team = std::vector<Member<T>>;

/// Every two blocks of at most `width` columns play once. The links are those of the grid.
template <Scalar T>
SweepStats sweep_on_ring(const Processor& self, Links<Team<T>>& links, const Part<T>& x, const Part<T>& w, Index width);

}  // namespace tram::singular
