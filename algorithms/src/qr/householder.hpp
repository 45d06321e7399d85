// Householder QR inside a network. Each function is collective over the grid, like those of dist/operations.hpp;
// given only Part::whole arguments, factor, apply and form work on the caller's own memory and send nothing.
//
// Reflectors are stored as in LAPACK: Q = H₀H₁…, Hⱼ = I − τⱼvⱼvⱼᴴ, and vⱼ is column j of V below the diagonal, under
// an implied 1. What V holds on and above its diagonal is ignored. For reflectors that start `offset` rows further
// down, as after a reduction to tridiagonal or band form, pass a({offset, n}, {0, k}) and c.row_range({offset, n}).
//
// Column norms must be below 2^1000; dist::scale_into_range sees to that.
#pragma once

#include <functional>
#include <vector>

#include "dist/operations.hpp"

namespace tram::householder {

/// The upper triangular T of each panel of reflectors in turn, whose product is I − VTVᴴ (the compact WY form of
/// Schreiber and Van Loan). The τ are on their diagonals. Every processor has them all.
template <Scalar T>
using Triangles = std::vector<Matrix<T>>;

/// Told the fraction of the work that is done, which is always below 1.
using Tell = std::function<void(double)>;

/// Two upper triangles with their rows interleaved make a staircase, whose column j ends at row 2j + 1. It takes a
/// fifth of the operations.
enum class Shape : unsigned char { full, staircase };

/// A = QR, with R on and above A's diagonal and the reflectors below it. A `block` of 1 is the unblocked algorithm.
template <Scalar T>
Triangles<T> factor(const dist::Processor& self, const dist::Part<T>& a, Index block, const Tell& tell = {},
                    Shape shape = Shape::full);

template <Scalar T>
struct Pivoted {
  std::vector<T> tau;
  std::vector<Index> source;  ///< Column j of QR is column source[j] of A.
};

/// factor with column pivoting. Each pivot's norm is at least `threshold` times that of every column that remains,
/// however the matrix is graded. 1 is Businger and Golub's rule; a lower value allows wider panels.
template <Scalar T>
Pivoted<T> factor_pivoted(const dist::Processor& self, const dist::Part<T>& a, double threshold = 0.7,
                          const Tell& tell = {});

/// C = QC, or QᴴC if op is adjoint. C has as many rows as V, dealt over the grid's rows in any way.
template <Scalar T>
void apply(const dist::Processor& self, Op op, const dist::Part<T>& v, const Triangles<T>& triangles,
           const dist::Part<T>& c);
/// The same from the τ alone, which every processor passes. A `block` of 0 is the default.
template <Scalar T>
void apply(const dist::Processor& self, Op op, const dist::Part<T>& v, const std::vector<T>& tau,
           const dist::Part<T>& c, Index block = 0);

/// Writes Q's leading columns to `q`, which need not be initialized and must not overlap V.
template <Scalar T>
void form(const dist::Processor& self, const dist::Part<T>& v, const Triangles<T>& triangles, const dist::Part<T>& q);

/// The triangles for panels of `block` reflectors, or of the default width if that is 0.
template <Scalar T>
Triangles<T> accumulate(const dist::Processor& self, const dist::Part<T>& v, const std::vector<T>& tau,
                        Index block = 0);

}  // namespace tram::householder
