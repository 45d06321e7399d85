// Operations on distributed blocks, inside a network. Blocks may have any tile sizes and offsets, and need not be
// aligned with one another. One that is written must not overlap another operand. Shapes that disagree are an Error.
#pragma once

#include <span>

#include "tram/algorithms/grid/processor.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/norm.hpp"

namespace tram {

/// B = op(A), between any two distributions on the grid. Of an A that is replicated, each processor reads the nearest
/// copy.
template <Scalar T>
void copy(const Processor& self, Op op, const ConstPart<T>& a, const Part<T>& b);
/// B = A.
template <Scalar T>
void copy(const Processor& self, const ConstPart<T>& a, const Part<T>& b) {
  copy<T>(self, Op::none, a, b);
}

/// op(A) in a new distribution.
template <class T>
auto redistribute(const Processor& self, Op op, const Part<T>& a, const LocalAxis& rows, const LocalAxis& columns) {
  OwnedPart<std::remove_const_t<T>> b(rows, columns);
  copy(self, op, a, b);
  return b;
}
/// A in a new distribution.
template <class T>
auto redistribute(const Processor& self, const Part<T>& a, const LocalAxis& rows, const LocalAxis& columns) {
  return redistribute(self, Op::none, a, rows, columns);
}

/// Gives each processor the whole of a small block. A copy from the result puts it back, without a message.
template <class T>
auto replicate(const Processor& self, const Part<T>& a) {
  return redistribute(self, a, LocalAxis::whole(a.rows.size), LocalAxis::whole(a.columns.size));
}

/// B += α A.
template <Scalar T>
void add(const Processor& self, Coefficient<T> alpha, const ConstPart<T>& a, const Part<T>& b);

/// Replaces each member's block by the sum of them all. Only the group takes part.
template <Scalar T>
void sum_over(const Group& group, View<T> block);
/// The same for the root's block alone, which the others send straight to it. That suits short blocks.
template <Scalar T>
void sum_onto(const Group& group, int root, View<T> block);

/// Returns make(blocks) on every member, where blocks[r] is that of member r and has sizes[r] elements. A block crosses
/// to each node once, and `make` is called once there. The group is a Processor's, or another on a mesh with buffers.
template <Scalar T>
SharedMatrix<T> assemble(const Group& group, Matrix<T> mine, std::span<const Index> sizes,
                         std::type_identity_t<detail::FunctionRef<Matrix<T>(std::span<const SharedMatrix<T>>)>> make);

/// Row i of A becomes what row source[i] was. Throws Error unless `source` is a permutation.
template <Scalar T>
void permute_rows(const Processor& self, std::span<const Index> source, const Part<T>& a);
/// Column j of A becomes what column source[j] was.
template <Scalar T>
void permute_columns(const Processor& self, std::span<const Index> source, const Part<T>& a);
/// The permutation that undoes this one.
std::vector<Index> inverse_permutation(std::span<const Index> source);

/// The width of a product's panels, unless another is asked for.
inline constexpr Index default_panel = 256;

/// The options of gemm.
struct GemmOptions {
  Index block = 0;        ///< The width of the panels; 0 for the default.
  bool progress = false;  ///< Whether it is the processor's whole task, and so says how far it has come.
};

/// C = α op(A) op(B) + β C. With β = 0, C need not be initialized.
/// The largest of the three stays in place, or C if none is much larger than it.
template <Scalar T>
void gemm(const Processor& self, Coefficient<T> alpha, Op op_a, const ConstPart<T>& a, Op op_b, const ConstPart<T>& b,
          Coefficient<T> beta, const Part<T>& c, const GemmOptions& options = {});

/// One triangle of C = α op(A) op(A)ᴴ + β C, where op is none or adjoint. The other is left alone. C may also be the
/// leading columns of a lower triangle, or the leading rows of an upper one.
template <Scalar T>
void herk(const Processor& self, Uplo uplo, double alpha, Op op, const ConstPart<T>& a, double beta, const Part<T>& c);

/// The lower triangle of C += α AAᴴ, in the mixed precision of blas::gemm_in_single.
template <Scalar T>
void herk_in_single(const Processor& self, double alpha, const ConstPart<T>& a, const Part<T>& c);

/// One triangle or trapezoid of C += α op(L) op(R)ᴴ, where op(L) has the rows that go with C's local rows, and op(R)
/// those for its local columns. It sends nothing.
template <Scalar T>
void update_triangle(Uplo uplo, Coefficient<T> alpha, Op op, ConstView<T> left, ConstView<T> right, const Part<T>& c);

/// B = op(A)⁻¹ B on the left, or B op(A)⁻¹ on the right, for a square triangular A.
template <Scalar T>
void trsm(const Processor& self, Side side, Uplo uplo, Op op, Diagonal diagonal, const ConstPart<T>& a,
          const Part<T>& b);

/// Overwrites the lower triangle of a small block with L, where A = LLᴴ. Every processor factors the whole of it.
/// Throws Error if it is not positive definite.
template <Scalar T>
void potrf(const Processor& self, const Part<T>& a);

/// A norm of a block, on every processor. It is NaN if an element is.
double norm(const Processor& self, Norm which, const Part<const double>& a);
double norm(const Processor& self, Norm which, const Part<const Complex>& a);

/// The sum of āᵢⱼbᵢⱼ over two blocks, on every processor.
double dot(const Processor& self, const Part<const double>& a, const Part<const double>& b);
Complex dot(const Processor& self, const Part<const Complex>& a, const Part<const Complex>& b);

/// The 2-norm of each column on processor 0, and nothing on the others.
std::vector<double> column_norms(const Processor& self, const Part<const double>& a);
std::vector<double> column_norms(const Processor& self, const Part<const Complex>& a);

/// Zeroes what lies outside a triangle or trapezoid, and puts ones on a unit diagonal. It sends nothing.
template <Scalar T>
void keep_triangle(Uplo uplo, Diagonal diagonal, const Part<T>& a);

/// Ones on the diagonal and zeros elsewhere. It sends nothing.
template <Scalar T>
void set_identity(const Part<T>& a);

}  // namespace tram
