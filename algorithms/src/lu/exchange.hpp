// A factored panel's exchanges of rows, in the columns on its right.
#pragma once

#include "lu/panel.hpp"

namespace tram::elimination {

/// The rows of U, for this processor's columns.
template <Scalar T>
struct PivotRows {
  View<const T> local;
  SharedMatrix<T> owner;  ///< Unless they are viewed in place.
};

/// Exchanges the rows of `a` as the panel did, and then sets A₁₂ = L₁₁⁻¹ A₁₂. `a` is some whole columns of the matrix,
/// or of one whose rows are dealt out alike. The processors of a column of the grid call it together.
template <Scalar T>
PivotRows<T> exchange_and_solve(const Processor& self, const Panel<T>& panel, const Part<T>& a);

}  // namespace tram::elimination
