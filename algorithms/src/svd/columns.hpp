// The driver's steps on the columns of a distributed matrix, before and after the sweeps.
#pragma once

#include <vector>

#include "svd/methods.hpp"

namespace tram::singular {

/// Scales A by the power of two that puts its Frobenius norm just below 2^exponent. Returns that power's exponent.
template <Scalar T>
int lift(DistMatrix<T>& a, int exponent);

/// A size that is below ε² of every row and column that is not zero. Rotations only shrink a column that depends on
/// the others, by ε in a sweep; once it is this small, it can be dropped with no harm to any relative accuracy.
template <Scalar T>
double negligible_size(const DistMatrix<T>& a);

/// The columns order[0], ..., order[count - 1] of A, where `order` is a permutation. If there are divisors, each of
/// A's columns is first divided by its own. No matrix gives no matrix.
template <Scalar T>
DistMatrix<T> select_columns(DistMatrix<T> a, const std::vector<Index>& order, Index count,
                             const std::vector<double>& divisors = {});

/// The decomposition of 2^-exponent X Wᴴ, where W is unitary and the columns of X are orthogonal or of norm below
/// `null_norm`. It has the leading `top` vectors: U if asked for, and V if there is a W. If X has fewer than `count`
/// columns, the others are zero, and W is the identity there.
template <Scalar T>
Svd<T> read_off(DistMatrix<T> x, DistMatrix<T> w, int exponent, double null_norm, Index count, Index top, bool with_u);

}  // namespace tram::singular
