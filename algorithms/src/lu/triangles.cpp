#include "lu/triangles.hpp"

#include "dist/operations.hpp"

namespace tram::elimination {
namespace {

using dist::Buffer;
using dist::Part;
using dist::Processor;
using dist::Share;

/// One of the two factors, as it is stored.
struct Triangle {
  Uplo uplo;
  Op op;
  Diagonal diagonal;

  static Triangle left(bool hermitian) {
    return {Uplo::lower, Op::none, hermitian ? Diagonal::stored : Diagonal::unit};
  }
  static Triangle right(bool hermitian) {
    return {hermitian ? Uplo::lower : Uplo::upper, hermitian ? Op::adjoint : Op::none, Diagonal::stored};
  }
};

template <Scalar T>
void undo_permutation(const Processor& self, const std::vector<Index>& permutation, const Part<T>& b) {
  if (permutation.empty()) return;
  std::vector<Index> inverse(permutation.size());
  for (Index i = 0; i < std::ssize(permutation); ++i) inverse[permutation[i]] = i;
  dist::permute_rows<T>(self, inverse, b);
}

template <Scalar T>
void substitute(Site site, Mesh mesh, Tiles<T> packed, bool hermitian, std::vector<Index> permutation, Op op,
                Tiles<T> right_sides) {
  const Phase phase("substitution");
  const Processor self(site, mesh);
  const Part<T> a = self.part(packed);
  const Part<T> b = self.part(right_sides);
  if (op == Op::none || hermitian) {
    if (!permutation.empty()) dist::permute_rows<T>(self, permutation, b);
    for (const Triangle t : {Triangle::left(hermitian), Triangle::right(hermitian)}) {
      dist::trsm(self, t.uplo, t.op, t.diagonal, a, b);
    }
  } else {
    dist::trsm(self, Uplo::upper, op, Diagonal::stored, a, b);
    dist::trsm(self, Uplo::lower, op, Diagonal::unit, a, b);
    undo_permutation(self, permutation, b);
  }
}

/// op(the triangle or trapezoid of A) X. Strips of A are copied, so that what is outside it can be zeroed.
template <Scalar T>
Buffer<T> triangle_times(const Processor& self, Triangle t, const Part<T>& a, const Part<T>& x) {
  const bool plain = t.op == Op::none;
  const Share whole = Share::whole(x.columns.size);
  const Buffer<T> spread = dist::redistribute(self, Op::none, x, plain ? a.columns : a.rows, whole);
  auto y = Buffer<T>::zeros(plain ? a.rows : a.columns, whole);
  const Index m = a.rows.size;
  for (Index first = 0, width = 32 * a.columns.parts; first < a.columns.size; first += width) {
    const Range j{first, std::min(first + width, a.columns.size)};
    const Range on{std::min(j.begin, m), std::min(j.end, m)};
    const Range off = t.uplo == Uplo::lower ? Range{on.end, m} : Range{0, on.begin};
    const auto add = [&](Range i, View<const T> block) {
      blas::gemm<T>(1, t.op, block, Op::none, spread.row_range(plain ? j : i).local, 1,
                    y.row_range(plain ? i : j).local);
    };
    const Part<T> crossing = a(on, j);
    const Buffer<T> cut(crossing.rows, crossing.columns);
    copy<T>(crossing.local, cut.local);
    dist::keep_triangle(t.uplo, t.diagonal, cut);
    add(on, cut.local);
    add(off, a(off, j).local);
  }
  dist::sum_over(plain ? self.row : self.column, y.local);
  return y;
}

template <Scalar T>
void multiply_factors(Site site, Mesh mesh, Tiles<T> packed, bool hermitian, std::vector<Index> permutation,
                      Tiles<T> from, Tiles<T> to) {
  const Phase phase("check");
  const Processor self(site, mesh);
  const Part<T> a = self.part(packed);
  const Part<T> y = self.part_for_overwrite(to);
  const Range inner{0, std::min(a.rows.size, a.columns.size)};
  const Buffer<T> ux = triangle_times(self, Triangle::right(hermitian), a.row_range(inner), self.part(from));
  dist::copy<T>(self, Op::none, triangle_times<T>(self, Triangle::left(hermitian), a.column_range(inner), ux), y);
  undo_permutation(self, permutation, y);
}

}  // namespace

template <Scalar T>
void Triangles<T>::solve(Op op, DistMatrix<T>& b) const {
  dist::run_on_grid<substitute<T>>(packed, detail::tiles_to_read(packed), hermitian, permutation, op,
                                   b.mutable_tiles());
}

template <Scalar T>
DistMatrix<T> Triangles<T>::times(const DistMatrix<T>& x) const {
  DistMatrix<T> y(packed.machine(), packed.rows(), x.columns(), packed.layout());
  dist::run_on_grid<multiply_factors<T>>(packed, detail::tiles_to_read(packed), hermitian, permutation,
                                         detail::tiles_to_read(x), y.mutable_tiles());
  return y;
}

template struct Triangles<double>;
template struct Triangles<Complex>;

}  // namespace tram::elimination
