// What the making and the applying of reflectors share.
#pragma once

#include "tram/algorithms/grid/reflectors.hpp"

namespace tram::reflectors {

/// Sums the terms of an inner product over the processors that share these rows.
template <Scalar T>
void sum_terms(const Processor& self, const LocalAxis& rows, View<T> terms) {
  if (rows.parts > 1) sum_over(rows.over == Over::rows ? self.column : self.row, terms);
}

/// Completes column j of T, which holds Vᴴvⱼ above the diagonal.
template <Scalar T>
void extend_factor(View<T> t, Index j, T tau) {
  for (Index k = 0; k < j; ++k) {
    const T weight = -tau * t(k, j);
    for (Index i = 0; i < k; ++i) t(i, j) += t(i, k) * weight;
    t(k, j) = t(k, k) * weight;
  }
  t(j, j) = tau;
}

}  // namespace tram::reflectors
