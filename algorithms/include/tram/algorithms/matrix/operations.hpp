// Operations on whole matrices, from the driver. Each runs a network of its own, and takes operands in any layouts and
// on any grids. None checks its result or scales its input: for that, use multiply and the solvers.
#pragma once

#include <vector>

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/local/scalar.hpp"

namespace tram {

/// The leading rows and columns of the identity.
template <Scalar T>
DistMatrix<T> identity(Machine& machine, Index rows, Index columns, const Layout& layout);
/// The identity of order n, in the default layout.
template <Scalar T = double>
DistMatrix<T> identity(Machine& machine, Index n) {
  return identity<T>(machine, n, n, choose_layout(machine, n, n));
}

/// A copy of a block, in A's layout.
template <Scalar T>
DistMatrix<T> submatrix(const DistMatrix<T>& a, Range rows, Range columns);

/// Copies a block of A into another matrix B, where its first element is to be (row, column).
template <Scalar T>
void copy_block(const DistMatrix<T>& a, Range rows, Range columns, DistMatrix<T>& b, Index row, Index column);

/// A copy of A's leading rows and columns, with zeros outside the triangle.
template <Scalar T>
DistMatrix<T> triangular_part(Uplo uplo, Diagonal diagonal, const DistMatrix<T>& a, Index rows, Index columns);

/// Makes a square A exactly Hermitian, from its lower triangle.
template <Scalar T>
void mirror_lower(DistMatrix<T>& a);
/// A = (A + Aᴴ)/2.
template <Scalar T>
void symmetrize(DistMatrix<T>& a);

/// A in this layout, without a copy if it has it already. No matrix gives no matrix.
template <Scalar T>
DistMatrix<T> in_layout(DistMatrix<T> a, const Layout& layout) {
  if (!a || a.layout() == layout) return a;
  return a.redistribute(layout);
}

/// Row i of A becomes what row source[i] was. Throws Error unless `source` is a permutation.
template <Scalar T>
void permute_rows(const std::vector<Index>& source, DistMatrix<T>& a);
/// Column j of A becomes what column source[j] was.
template <Scalar T>
void permute_columns(const std::vector<Index>& source, DistMatrix<T>& a);

/// A *= α.
template <Scalar T>
void scale(Coefficient<T> alpha, DistMatrix<T>& a);

/// B += α A.
template <Scalar T>
void add(Coefficient<T> alpha, const DistMatrix<T>& a, DistMatrix<T>& b);

/// A += α I.
template <Scalar T>
void add_to_diagonal(Coefficient<T> alpha, DistMatrix<T>& a);

/// C = α op(A) op(B) + β C, where C is neither A nor B.
template <Scalar T>
void gemm(Coefficient<T> alpha, Op op_a, const DistMatrix<T>& a, Op op_b, const DistMatrix<T>& b, Coefficient<T> beta,
          DistMatrix<T>& c);

/// op(A) B, in A's layout.
template <Scalar T>
DistMatrix<T> product(Op op_a, const DistMatrix<T>& a, const DistMatrix<T>& b);

/// B = op(A)⁻¹ B on the left, or B op(A)⁻¹ on the right, for a square triangular A that is not B.
template <Scalar T>
void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, const DistMatrix<T>& a, DistMatrix<T>& b);

/// The elements on the diagonal.
template <Scalar T>
std::vector<T> diagonal(const DistMatrix<T>& a);

/// The sum of each row, or of each column.
template <Scalar T>
std::vector<T> row_sums(const DistMatrix<T>& a);
template <Scalar T>
std::vector<T> column_sums(const DistMatrix<T>& a);

/// The norm of each row, or of each column, as a vector: `frobenius` is the 2-norm, and `infinity` is `max`. It is NaN
/// if an element is.
template <Scalar T>
std::vector<double> row_norms(const DistMatrix<T>& a, Norm which = Norm::frobenius);
template <Scalar T>
std::vector<double> column_norms(const DistMatrix<T>& a, Norm which = Norm::frobenius);

}  // namespace tram
