// Operations on distributed blocks, inside a network. Each is collective: every processor of the grid calls it, with
// the same global arguments. Blocks may have any tile sizes and offsets, and need not be aligned with one another.
#pragma once

#include <functional>
#include <span>

#include "blas/blas.hpp"
#include "dist/processor.hpp"

namespace tram::dist {

/// B = op(A), between any two distributions on the grid. The blocks must not overlap. Of an A that is replicated,
/// each processor reads the nearest copy.
template <Scalar T>
void copy(const Processor& self, Op op, const Part<T>& a, const Part<T>& b);

/// op(A) in a new distribution.
template <Scalar T>
Buffer<T> redistribute(const Processor& self, Op op, const Part<T>& a, const Share& rows, const Share& columns) {
  Buffer<T> b(rows, columns);
  copy(self, op, a, b);
  return b;
}

/// Gives each processor every row of the columns that it has. Only processors of one grid column talk to each other.
template <Scalar T>
Buffer<T> gather_rows(const Processor& self, const Part<T>& a) {
  return redistribute(self, Op::none, a, Share::whole(a.rows.size), a.columns);
}

/// Gives each processor the whole of a small block. copy from Part::whole puts it back, without a message.
template <Scalar T>
Matrix<T> replicate(const Processor& self, const Part<T>& a) {
  return redistribute(self, Op::none, a, Share::whole(a.rows.size), Share::whole(a.columns.size)).release();
}

/// Replaces each member's block by the sum of them all. Only the group takes part.
template <Scalar T>
void sum_over(const Group& group, View<T> block);

/// Row i of A becomes what row source[i] was. `source` is a permutation.
template <Scalar T>
void permute_rows(const Processor& self, std::span<const Index> source, const Part<T>& a);
/// Column j of A becomes what column source[j] was.
template <Scalar T>
void permute_columns(const Processor& self, std::span<const Index> source, const Part<T>& a);

/// The width of a product's panels, unless another is asked for.
inline constexpr Index default_panel = 256;

struct GemmOptions {
  Index block = 0;                       ///< The width of the panels; 0 for the default.
  std::function<void(double)> progress;  ///< Told the fraction done after each panel but the last.
};

/// C = α op(A) op(B) + β C, for blocks of stored matrices. With β = 0, C need not be initialized.
/// The largest of the three stays in place, or C if none is much larger than it.
template <Scalar T>
void gemm(const Processor& self, Coefficient<T> alpha, Op op_a, const Part<T>& a, Op op_b, const Part<T>& b,
          Coefficient<T> beta, const Part<T>& c, const GemmOptions& options = {});

/// B = op(A)⁻¹ B, for a square triangular A. For a solve on the right, transpose B with copy.
template <Scalar T>
void trsm(const Processor& self, Uplo uplo, Op op, Diagonal diagonal, const Part<T>& a, const Part<T>& b);

/// A norm of a block of a stored matrix, on every processor. It is NaN if an element is.
template <Scalar T>
double norm(const Processor& self, Norm which, const Part<T>& a);

/// The 2-norm of each column on processor 0, and nothing on the others.
template <Scalar T>
std::vector<double> column_norms(const Processor& self, const Part<T>& a);

/// Zeroes what lies outside a triangle or trapezoid, and puts ones on a unit diagonal. It sends nothing.
template <Scalar T>
void keep_triangle(Uplo uplo, Diagonal diagonal, const Part<T>& a);

/// Ones on the diagonal and zeros elsewhere. It sends nothing.
template <Scalar T>
void set_identity(const Part<T>& a);

}  // namespace tram::dist
