// The last merge of divide and conquer, which is a distributed product that ends in the result's own layout.
#pragma once

#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/merge.hpp"

namespace tram::eigen {

/// Column j of Z becomes column order[j] of what the mixing makes of `old`. That has whole rows on each processor, of
/// which the first `upper_size` are the upper block's.
template <Scalar T>
void mix_into(const Processor& self, const Mixing& mixing, const Part<const double>& old, Index upper_size,
              std::span<const Index> order, const Part<T>& z);

}  // namespace tram::eigen
