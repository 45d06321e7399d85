// Operations on single columns, with which a reflector is made and applied.
#pragma once

#include "blas/blas.hpp"

namespace tram::blas {

/// The 2-norm of a column, as frobenius gives it, but in one pass unless its square is out of range.
template <Scalar T>
double column_norm(ConstView<T> x);

/// A += α x yᴴ, for columns x and y.
template <Scalar T>
void rank_one(Coefficient<T> alpha, ConstView<T> x, ConstView<T> y, View<T> a);

}  // namespace tram::blas
