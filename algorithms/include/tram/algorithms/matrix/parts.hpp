// How a matrix on the driver becomes a Part in a process.
#pragma once

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/grid/part.hpp"

namespace tram {

/// What `overwritten` returns.
template <Scalar T>
struct Overwritten {
  DistMatrix<T>& matrix;
};

/// Spares a new matrix its zeros, so the process must write every element of it. Any other keeps its values.
template <Scalar T>
Overwritten<T> overwritten(DistMatrix<T>& a) {
  return {a};
}

/// A process's part of a matrix, in a network that on_grid did not make.
template <Scalar T>
Part<T> part_of(const Tiles<T>& tiles, const Site& site, bool for_overwrite = false) {
  return {for_overwrite ? tiles.local_for_overwrite(site) : tiles.local(site),
          {tiles.rows, Over::rows, site.row},
          {tiles.columns, Over::columns, site.column}};
}

}  // namespace tram
