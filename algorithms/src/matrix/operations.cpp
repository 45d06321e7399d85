#include "tram/algorithms/matrix/operations.hpp"

#include <fmt/format.h>

#include "grid/picks.hpp"
#include "tram/algorithms/matrix/elementwise.hpp"

namespace tram {
namespace {

template <Scalar T>
void make_identity(const Processor& /*self*/, Part<T> a) {
  set_identity(a);
}

template <Scalar T>
void move_block(const Processor& self, Part<T> b, Index row, Index column, Part<const T> a, Range i, Range j) {
  copy(self, a(i, j), b({row, row + i.size()}, {column, column + j.size()}));
}

template <Scalar T>
void cut_triangle(const Processor& self, Part<T> b, Part<const T> a, Uplo uplo, Diagonal diagonal) {
  copy(self, a({0, b.rows.size}, {0, b.columns.size}), b);
  keep_triangle(uplo, diagonal, b);
}

template <Scalar T>
void mirror(const Processor& self, Part<T> a) {
  const Range all{0, a.rows.size};
  for_each_piece(all, all, piece_elements * self.all.size(), [&](Range i, Range j) {
    if (i.begin >= j.end) return;
    const Part<T> piece = a(i, j);
    if (i.end <= j.begin) return copy(self, Op::adjoint, a(j, i), piece);
    const OwnedPart<T> image = redistribute(self, Op::adjoint, a(j, i), piece.rows, piece.columns);
    const T* mirrored = image.local.data();
    piece.for_each([&](Index row, Index column, T& element) {
      if (i.begin + row < j.begin + column) element = *mirrored;
      if (i.begin + row == j.begin + column) element = std::real(element);
      ++mirrored;
    });
  });
}

template <Scalar T>
void average_with_mirror(const Processor& self, Part<T> a) {
  const Range all{0, a.rows.size};
  for_each_piece(all, all, piece_elements * self.all.size(), [&](Range i, Range j) {
    if (i.end <= j.begin) return;
    const Part<T> piece = a(i, j);
    const OwnedPart<T> image = redistribute(self, Op::adjoint, a(j, i), piece.rows, piece.columns);
    const T* mirrored = image.local.data();
    piece.for_each([&](Index row, Index column, T& element) {
      if (i.begin + row > j.begin + column && element != *mirrored) element = element / 2.0 + *mirrored / 2.0;
      ++mirrored;
    });
  });
  mirror(self, a);
}

template <Scalar T>
void permute(const Processor& self, Part<T> a, bool rows, const std::vector<Index>& source) {
  if (rows) return permute_rows<T>(self, source, a);
  permute_columns<T>(self, source, a);
}

template <Scalar T>
void scale_and_shift(const Processor& /*self*/, Part<T> a, T factor, T shift) {
  blas::scale<T>(factor, a.local);
  for (Index j = 0; shift != T{0} && j < a.local.columns(); ++j) {
    if (const Index i = a.columns.global(j); i < a.rows.size && a.rows.mine(i)) a.local(a.rows.local(i), j) += shift;
  }
}

template <Scalar T>
void add_parts(const Processor& self, Part<T> b, T alpha, Part<const T> a) {
  add<T>(self, alpha, a, b);
}

template <Scalar T>
void multiply_parts(const Processor& self, Part<T> c, T alpha, Op op_a, Part<const T> a, Op op_b, Part<const T> b,
                    T beta) {
  gemm<T>(self, alpha, op_a, a, op_b, b, beta, c);
}

template <Scalar T>
void substitute(const Processor& self, Part<T> b, Side side, Uplo uplo, Op op, Diagonal diagonal, Part<const T> a) {
  const Phase phase("substitution");
  trsm<T>(self, side, uplo, op, diagonal, a, b);
}

void require_apart(const void* written, const void* read) {
  if (written == read) throw Error(ErrorKind::input, "the matrix that is written cannot also be an operand; clone it");
}

}  // namespace

void detail::require_same_shape(Index rows, Index columns, Index other_rows, Index other_columns) {
  if (rows == other_rows && columns == other_columns) return;
  throw Error(ErrorKind::input,
              fmt::format("a {}x{} matrix and a {}x{} one differ in shape", rows, columns, other_rows, other_columns));
}

template <Scalar T>
DistMatrix<T> identity(Machine& machine, Index rows, Index columns, const Layout& layout) {
  DistMatrix<T> a(machine, rows, columns, layout);
  on_grid<make_identity<T>>(overwritten(a));
  return a;
}

template <Scalar T>
DistMatrix<T> submatrix(const DistMatrix<T>& a, Range rows, Range columns) {
  DistMatrix<T> block(a.machine(), rows.size(), columns.size(), a.layout());
  on_grid<move_block<T>>(overwritten(block), 0, 0, a, rows, columns);
  return block;
}

template <Scalar T>
void copy_block(const DistMatrix<T>& a, Range rows, Range columns, DistMatrix<T>& b, Index row, Index column) {
  require_apart(&b, &a);
  on_grid<move_block<T>>(b, row, column, a, rows, columns);
}

template <Scalar T>
DistMatrix<T> triangular_part(Uplo uplo, Diagonal diagonal, const DistMatrix<T>& a, Index rows, Index columns) {
  DistMatrix<T> block(a.machine(), rows, columns, a.layout());
  on_grid<cut_triangle<T>>(overwritten(block), a, uplo, diagonal);
  return block;
}

template <Scalar T>
void mirror_lower(DistMatrix<T>& a) {
  detail::require_same_shape(a.rows(), a.columns(), a.columns(), a.rows());
  on_grid<mirror<T>>(a);
}

template <Scalar T>
void symmetrize(DistMatrix<T>& a) {
  detail::require_same_shape(a.rows(), a.columns(), a.columns(), a.rows());
  on_grid<average_with_mirror<T>>(a);
}

template <Scalar T>
void permute_rows(const std::vector<Index>& source, DistMatrix<T>& a) {
  on_grid<permute<T>>(a, true, source);
}

template <Scalar T>
void permute_columns(const std::vector<Index>& source, DistMatrix<T>& a) {
  on_grid<permute<T>>(a, false, source);
}

template <Scalar T>
void scale(Coefficient<T> alpha, DistMatrix<T>& a) {
  on_grid<scale_and_shift<T>>(a, alpha, T{0});
}

template <Scalar T>
void add_to_diagonal(Coefficient<T> alpha, DistMatrix<T>& a) {
  on_grid<scale_and_shift<T>>(a, T{1}, alpha);
}

template <Scalar T>
void add(Coefficient<T> alpha, const DistMatrix<T>& a, DistMatrix<T>& b) {
  detail::require_same_shape(a.rows(), a.columns(), b.rows(), b.columns());
  on_grid<add_parts<T>>(b, alpha, a);
}

template <Scalar T>
void gemm(Coefficient<T> alpha, Op op_a, const DistMatrix<T>& a, Op op_b, const DistMatrix<T>& b, Coefficient<T> beta,
          DistMatrix<T>& c) {
  for (const DistMatrix<T>* operand : {&a, &b}) require_apart(&c, operand);
  on_grid<multiply_parts<T>>(c, alpha, op_a, a, op_b, b, beta);
}

template <Scalar T>
DistMatrix<T> product(Op op_a, const DistMatrix<T>& a, const DistMatrix<T>& b) {
  DistMatrix<T> c(a.machine(), op_a == Op::none ? a.rows() : a.columns(), b.columns(), a.layout());
  on_grid<multiply_parts<T>>(overwritten(c), T{1}, op_a, a, Op::none, b, T{0});
  return c;
}

template <Scalar T>
void trsm(Side side, Uplo uplo, Op op, Diagonal diagonal, const DistMatrix<T>& a, DistMatrix<T>& b) {
  require_apart(&b, &a);
  if (b.layout().grid() == a.layout().grid()) return on_grid<substitute<T>>(b, side, uplo, op, diagonal, a);
  DistMatrix<T> x = b.redistribute(a.layout());
  trsm(side, uplo, op, diagonal, a, x);
  b = x.redistribute(b.layout());
}

TRAM_INSTANTIATE(submatrix);
TRAM_INSTANTIATE(copy_block);
TRAM_INSTANTIATE(triangular_part);
TRAM_INSTANTIATE(mirror_lower);
TRAM_INSTANTIATE(symmetrize);
TRAM_INSTANTIATE(scale);
TRAM_INSTANTIATE(add_to_diagonal);
TRAM_INSTANTIATE(product);
// NOLINTBEGIN(bugprone-macro-parentheses)
#define TRAM_INSTANTIATE_OVERLOADS(T)                                                           \
  template DistMatrix<T> identity(Machine&, Index, Index, const Layout&);                       \
  template void permute_rows(const std::vector<Index>&, DistMatrix<T>&);                        \
  template void permute_columns(const std::vector<Index>&, DistMatrix<T>&);                     \
  template void add(T, const DistMatrix<T>&, DistMatrix<T>&);                                   \
  template void gemm(T, Op, const DistMatrix<T>&, Op, const DistMatrix<T>&, T, DistMatrix<T>&); \
  template void trsm(Side, Uplo, Op, Diagonal, const DistMatrix<T>&, DistMatrix<T>&)
// NOLINTEND(bugprone-macro-parentheses)
TRAM_INSTANTIATE_OVERLOADS(double);
TRAM_INSTANTIATE_OVERLOADS(Complex);

}  // namespace tram
