// Hestenes's method on the linear array, from the driver's side.
#pragma once

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/algorithms/tournament.hpp"

namespace tram::hestenes {

struct Schedule {
  Ordering ordering = Ordering::brent_luk;
  int max_sweeps = 0;
  double null_norm = 0;  ///< Shorter columns take no part.
};

/// A = AV, with orthogonal columns. Unless `v` is null, it gets V. Returns the sweeps made, or one more than the limit.
template <Scalar T>
int orthogonalize(DistMatrix<T>& a, DistMatrix<T>* v, const Schedule& schedule, const Progress& progress);

}  // namespace tram::hestenes
