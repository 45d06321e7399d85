// Gaussian elimination, as the driver calls it. It overwrites A with its factors.
#pragma once

#include <vector>

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram::elimination {

struct Rule {
  Index width = 1;          ///< Of a panel.
  bool tournament = false;  ///< Or else partial pivoting.
  bool single = false;      ///< Whether updates are in single precision.
};

/// The record of an elimination.
struct Exchanges {
  std::vector<Index> pivots;  ///< Row j was exchanged with row pivots[j], for each j in turn.
  Index zero_pivot = -1;      ///< The first column without a pivot, if any.
};

/// Gaussian elimination. B has A's layout; it has no
/// columns, or else A is square and B becomes A⁻¹B. Each panel of L keeps the order of rows that it had when it was
/// factored.
template <Scalar T>
Exchanges eliminate(DistMatrix<T>& a, DistMatrix<T>& b, const Rule& rule, const Progress& progress);

/// Applies to each panel of L the exchanges of the later ones, so that PA = LU.
template <Scalar T>
void order_lower(DistMatrix<T>& a, const std::vector<Index>& pivots, Index width);

}  // namespace tram::elimination
