// What the making and the applying of reflectors share.
#pragma once

#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/grid/reflectors.hpp"

namespace tram::reflectors {

/// Sums the terms of an inner product over the processors that share these rows.
template <Scalar T>
void sum_terms(const Processor& self, const LocalAxis& rows, View<T> terms) {
  if (rows.parts > 1) sum_over(self.sharing(rows), terms);
}

/// The QR factorization of a panel whose rows are dealt so, by a reduction or two for each column.
template <Scalar T>
Block<T> factor_by_columns(const Processor& self, const LocalAxis& rows, Matrix<T> panel);
/// The same by a tree. `columns` puts the panel on the callers' column of the grid.
template <Scalar T>
Block<T> factor_by_tree(const Processor& self, const LocalAxis& rows, const LocalAxis& columns, Matrix<T> panel);

}  // namespace tram::reflectors
