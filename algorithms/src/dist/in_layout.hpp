// A matrix in a given layout, without a copy where it has that layout already.
#pragma once

#include "tram/algorithms/dist_matrix.hpp"

namespace tram::dist {

/// A, moved if need be. No matrix gives no matrix.
template <Scalar T>
DistMatrix<T> in_layout(DistMatrix<T> a, const Layout& layout) {
  if (!a || a.layout() == layout) return a;
  return a.redistribute(layout);
}

/// A itself, or else a copy that `holder` keeps.
template <Scalar T>
const DistMatrix<T>& in_layout(const DistMatrix<T>& a, const Layout& layout, DistMatrix<T>& holder) {
  if (a.layout() == layout) return a;
  holder = a.redistribute(layout);
  return holder;
}

/// The same where any layout on that grid will do.
template <Scalar T>
const DistMatrix<T>& on_grid_of(const Layout& layout, const DistMatrix<T>& a, DistMatrix<T>& holder) {
  return a.layout().grid() == layout.grid() ? a : in_layout(a, layout, holder);
}

}  // namespace tram::dist
