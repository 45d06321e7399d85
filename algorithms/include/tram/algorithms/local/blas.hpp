// BLAS on views of one process's own memory. Calls are single-threaded, accept empty matrices, and throw Error if
// shapes disagree. Products and solves charge() their arithmetic; passes over each element do not. The element type
// is deduced from the view that is written, so give a Matrix as a.view().
#pragma once

#include <span>

#include "tram/algorithms/local/scalar.hpp"
#include "tram/runtime/process.hpp"

namespace tram::blas {

/// C = α op(A) op(B) + β C. With β = 0, C need not be initialized. A single column goes to GEMV.
template <Scalar T>
void gemm(Coefficient<T> alpha, Op op_a, ConstView<T> a, Op op_b, ConstView<T> b, Coefficient<T> beta, View<T> c);

/// gemm in slices of at most `slice_flops`, with a yield() after each. Every slice packs its operands again, so small
/// ones cost speed. The slices depend only on the shapes.
template <Scalar T>
void gemm_yielding(Coefficient<T> alpha, Op op_a, ConstView<T> a, Op op_b, ConstView<T> b, Coefficient<T> beta,
                   View<T> c, double slice_flops = 4e9);

/// C += α A op(B) in mixed precision, with a yield() after each slice. The operands and the sums are rounded to single
/// precision, and C stays in double. An element below about 2⁻⁶⁰ of its operand's largest counts as zero.
template <Scalar T>
void gemm_in_single(double alpha, ConstView<T> a, Op op_b, ConstView<T> b, View<T> c);

/// One triangle of C = α op(A) op(A)ᴴ + β C, where op is none or adjoint.
template <Scalar T>
void herk(Uplo uplo, double alpha, Op op, ConstView<T> a, double beta, View<T> c);

/// B = op(A)⁻¹ B on the left, or B op(A)⁻¹ on the right, for a triangular A.
template <Scalar T>
void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, ConstView<T> a, View<T> b);

/// B = op(A) B on the left, or B op(A) on the right, for a triangular A.
template <Scalar T>
void trmm(Side side, Uplo uplo, Op op, Diagonal diagonal, ConstView<T> a, View<T> b);

/// A += α x yᴴ, for columns x and y.
template <Scalar T>
void rank_one(Coefficient<T> alpha, ConstView<T> x, ConstView<T> y, View<T> a);

/// A vector's elements at the rows of a block, and those at its columns.
template <class T>
struct BothWays {
  T* at_rows;
  T* at_columns;
};

/// y.at_rows += L x.at_columns and y.at_columns += Lᴴ x.at_rows, in one pass over the staircase L. Its column j is A's
/// from row first[j] down, and `first` never decreases. This is SYMV for one processor's part of a triangle.
/// Going `backwards` on every other call starts with the columns that the cache still holds.
template <Scalar T>
void staircase_products(ConstView<T> a, std::span<const Index> first, BothWays<const T> x, BothWays<T> y,
                        bool backwards);

/// xᴴy, for two vectors of this length.
template <Scalar T>
T inner_product(Index length, const T* x, const T* y);

/// The 2-norm of a column, as frobenius gives it, but in one pass unless its square is out of range.
template <Scalar T>
double column_norm(ConstView<T> x);

/// charge() for a loop of your own, which a simulation then times as it would a product whose least dimension is
/// `narrowest`, or work on vectors if that is 1. The loop also copies `moved_words` doubles.
inline void charge_kernel(double flops, double narrowest, double moved_words = 0) {
  detail::charge_work({flops, narrowest, moved_words});
}
/// Declares that so many elements were moved, which takes time in a simulation whose model has a vector_rate.
template <Scalar T>
void charge_moves(Index count) {
  charge_kernel(0, 0, (is_complex<T> ? 2.0 : 1.0) * static_cast<double>(count));
}
/// B = op(A).
template <Scalar T>
void copy(Op op, ConstView<T> a, View<T> b);

/// B += α A.
template <Scalar T>
void add(Coefficient<T> alpha, ConstView<T> a, View<T> b);

/// Sets every element.
template <Scalar T>
void fill(Coefficient<T> value, View<T> a);

/// A *= factor. With a factor of 0, A need not be initialized.
template <Scalar T>
void scale(Coefficient<T> factor, View<T> a);

/// A /= divisor, by its reciprocal unless that would overflow or lose digits.
template <Scalar T>
void divide(Coefficient<T> divisor, View<T> a);

/// The row of the first element of largest magnitude in a column that is not empty. With a NaN, it is any row.
template <Scalar T>
Index find_largest(ConstView<T> column);

/// A *= 2^exponent, which is exact unless an element overflows or becomes subnormal.
template <Scalar T>
void scale_by_power_of_two(int exponent, View<T> a);

/// The largest magnitude of an element, or NaN if there is one.
double max_abs(View<const double> a);
double max_abs(View<const Complex> a);

/// The Frobenius norm, without needless overflow or underflow.
double frobenius(View<const double> a);
double frobenius(View<const Complex> a);

}  // namespace tram::blas
