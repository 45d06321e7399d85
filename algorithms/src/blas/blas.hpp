// The thin layer over BLAS and LAPACK, for one process's own memory. Calls are single-threaded, accept empty
// matrices, and check their shapes. Products, solves and factorizations charge() their arithmetic; passes over
// each element do not. To wrap a further routine, see native.hpp.
#pragma once

#include <cmath>
#include <type_traits>

#include "tram/algorithms/matrix.hpp"

namespace tram {

enum class Side : unsigned char { left, right };
enum class Uplo : unsigned char { lower, upper };
enum class Diagonal : unsigned char { stored, unit };

/// A scalar parameter that takes no part in deduction, so that -1 serves for either type.
template <class T>
using Coefficient = std::type_identity_t<T>;

template <class T>
inline constexpr bool is_complex = std::is_same_v<T, Complex>;
/// The real operations that one operation on T counts for.
template <class T>
inline constexpr double flop_weight = is_complex<T> ? 4 : 1;
/// Half the distance from 1 to the next double.
inline constexpr double unit_roundoff = 0x1p-53;

/// std::conj would make a double complex.
inline double conjugate(double x) { return x; }
inline Complex conjugate(Complex x) { return std::conj(x); }

/// |x|, faster than std::abs.
inline double magnitude(double x) { return std::abs(x); }
inline double magnitude(Complex x) {
  const double square = x.real() * x.real() + x.imag() * x.imag();
  if (square > 0x1p-900 && square < 0x1p900) return std::sqrt(square);
  return std::isnan(square) ? square : std::abs(x);
}
inline bool is_finite(double x) { return std::isfinite(x); }
inline bool is_finite(Complex x) { return std::isfinite(x.real()) && std::isfinite(x.imag()); }
/// The larger, or NaN if either is.
inline double larger(double a, double b) { return a >= b || std::isnan(a) ? a : b; }

}  // namespace tram

namespace tram::blas {

/// C = α op(A) op(B) + β C. With β = 0, C need not be initialized. A single column goes to GEMV.
template <Scalar T>
void gemm(Coefficient<T> alpha, Op op_a, ConstView<T> a, Op op_b, ConstView<T> b, Coefficient<T> beta, View<T> c);

/// gemm in slices of at most `slice_flops`, with a yield() after each. Every slice packs its operands again, so small
/// ones cost speed. The slices depend only on the shapes.
template <Scalar T>
void gemm_yielding(Coefficient<T> alpha, Op op_a, ConstView<T> a, Op op_b, ConstView<T> b, Coefficient<T> beta,
                   View<T> c, double slice_flops = 4e9);

/// One triangle of C = α op(A) op(A)ᴴ + β C, where op is none or adjoint.
template <Scalar T>
void herk(Uplo uplo, double alpha, Op op, ConstView<T> a, double beta, View<T> c);

/// B = op(A)⁻¹ B on the left, or B op(A)⁻¹ on the right, for a triangular A.
template <Scalar T>
void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, ConstView<T> a, View<T> b);

/// B = op(A) B on the left, or B op(A) on the right, for a triangular A.
template <Scalar T>
void trmm(Side side, Uplo uplo, Op op, Diagonal diagonal, ConstView<T> a, View<T> b);

/// Overwrites the lower triangle of A with L, where A = LLᴴ. Returns the first column without a positive pivot, or -1.
template <Scalar T>
Index potrf(View<T> a);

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
