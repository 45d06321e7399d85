// Linear regression: one column of a table, fitted to the others by least squares.
#pragma once

#include <optional>

#include "tram/algorithms/qr.hpp"

namespace tram {

/// The options of fit_table.
struct TableFitOptions {
  bool intercept = false;      ///< Add a constant term.
  LeastSquaresOptions solver;  ///< Those of the fit itself.
};

/// What fit_table finds.
template <Scalar T>
struct TableFit {
  /// Its x has the intercept, if there is one, and then a coefficient for each column but the last.
  LeastSquares<T> solution;
  /// The share of the target's sum of squares that the fit explains: about its mean with an intercept, and otherwise
  /// about zero. It is empty if that sum is zero to within rounding, or overflows.
  std::optional<double> r_squared;
};

/// Fits the last column, which is where ReadOptions::target goes, to the others. Throws Error as lstsq does, or if
/// there is nothing to fit it to.
template <Scalar T>
TableFit<T> fit_table(DistMatrix<T> table, const TableFitOptions& options = {});

}  // namespace tram
