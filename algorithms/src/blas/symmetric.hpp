// The kernels of the symmetric eigenproblem.
#pragma once

#include <span>

#include "blas/blas.hpp"

namespace tram::blas {

/// A vector's elements at the rows of a local block, and those at its columns.
template <class T>
struct BothWays {
  T* at_rows;
  T* at_columns;
};

/// y.at_rows += L x.at_columns and y.at_columns += Lᴴ x.at_rows, in one pass over the staircase L. Its column j is A's
/// from row first[j] down, and `first` never decreases. This is SYMV for one processor's share of a triangle.
/// Going `backwards` on every other call starts with the columns that the cache still holds.
template <Scalar T>
void staircase_products(ConstView<T> a, std::span<const Index> first, BothWays<const T> x, BothWays<T> y,
                        bool backwards);

/// Overwrites a tridiagonal matrix's diagonal with its eigenvalues, and returns its eigenvectors. The subdiagonal is
/// destroyed. Throws Error if the QR iteration does not converge.
Matrix<double> steqr(std::span<double> diagonal, std::span<double> subdiagonal);

}  // namespace tram::blas
