// Iterative refinement: X −= op(A)⁻¹ (op(A) X − B), where the inverse is that of some inexact factors.
#pragma once

#include "solve/factorization.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {

/// The matrix against which residuals are measured.
template <Scalar T>
struct Reference {
  explicit Reference(const DistMatrix<T>& matrix) : a(matrix), norm_infinity(norm(matrix, Norm::infinity)) {}
  checks::Original<T> a;
  double norm_infinity;
  double norm_one = 0;  ///< Only the check needs it, and sets it.
};

/// Returns whether X passes the check, after refinement if need be.
template <Scalar T>
bool refine(const Reference<T>& original, const Factorization<T>& factors, Op op, const DistMatrix<T>& b,
            DistMatrix<T>& x, Frame& frame);

/// Refines an X from factors in mixed precision as far as it will go. Returns whether it can be trusted.
template <Scalar T>
bool refine_mixed(const Reference<T>& original, Factorization<T>& factors, const DistMatrix<T>& b, DistMatrix<T>& x,
                  Frame& frame);

}  // namespace tram::elimination
