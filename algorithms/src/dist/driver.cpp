// Arithmetic on whole matrices, each operation a network of its own.
#include "dist/driver.hpp"

#include <fmt/format.h>

#include "dist/instantiate.hpp"
#include "dist/operations.hpp"

namespace tram::dist {
namespace {

template <Scalar T>
void multiply_tiles(Site site, Mesh mesh, T alpha, Op op_a, Tiles<T> a, Op op_b, Tiles<T> b, T beta, Tiles<T> c) {
  const Processor self(site, mesh);
  gemm<T>(self, alpha, op_a, self.part(a), op_b, self.part(b), beta,
          beta == T{0} ? self.part_for_overwrite(c) : self.part(c));
}

template <Scalar T>
void add_tiles(Site site, Mesh mesh, T alpha, Tiles<T> from, Tiles<T> to) {
  const Processor self(site, mesh);
  const Part<T> a = self.part(from);
  const Part<T> b = self.part(to);
  if (a.rows.aligned_with(b.rows) && a.columns.aligned_with(b.columns)) return blas::add<T>(alpha, a.local, b.local);
  blas::add<T>(alpha, redistribute(self, Op::none, a, b.rows, b.columns).local, b.local);
}

template <Scalar T>
void copy_block(Site site, Mesh mesh, Tiles<T> from, Range rows, Range columns, Tiles<T> to) {
  const Processor self(site, mesh);
  copy(self, Op::none, self.part(from)(rows, columns), self.part_for_overwrite(to));
}

template <Scalar T>
void cut_triangle(Site site, Mesh mesh, Uplo uplo, Diagonal diagonal, Tiles<T> a) {
  keep_triangle(uplo, diagonal, Processor(site, mesh).part(a));
}

template <Scalar T>
void make_identity(Site site, Mesh mesh, Tiles<T> a) {
  set_identity(Processor(site, mesh).part_for_overwrite(a));
}

template <Scalar T>
void move_columns(Site site, Mesh mesh, std::vector<Index> source, Tiles<T> a) {
  const Processor self(site, mesh);
  permute_columns<T>(self, source, self.part(a));
}

}  // namespace

void require_block(Index asked) {
  if (asked < 0) throw Error(ErrorKind::input, fmt::format("the block size cannot be {}", asked));
}

Index panel_width(Index asked, const Layout& layout, Index rows, Index columns) {
  require_block(asked);
  return std::min(asked > 0 ? asked : default_block(layout, rows, columns), std::max<Index>(columns, 1));
}

template <Scalar T>
void gemm(Coefficient<T> alpha, Op op_a, const DistMatrix<T>& a, Op op_b, const DistMatrix<T>& b, Coefficient<T> beta,
          DistMatrix<T>& c) {
  run_on_grid<multiply_tiles<T>>(c, alpha, op_a, detail::tiles_to_read(a), op_b, detail::tiles_to_read(b), beta,
                                 c.mutable_tiles());
}

template <Scalar T>
DistMatrix<T> product(Op op_a, const DistMatrix<T>& a, const DistMatrix<T>& b) {
  DistMatrix<T> c(a.machine(), op_a == Op::none ? a.rows() : a.columns(), b.columns(), a.layout());
  gemm<T>(1, op_a, a, Op::none, b, 0, c);
  return c;
}

template <Scalar T>
void add(Coefficient<T> alpha, const DistMatrix<T>& a, DistMatrix<T>& b) {
  run_on_grid<add_tiles<T>>(b, alpha, detail::tiles_to_read(a), b.mutable_tiles());
}

template <Scalar T>
DistMatrix<T> identity(Machine& machine, Index rows, Index columns, const Layout& layout) {
  DistMatrix<T> a(machine, rows, columns, layout);
  run_on_grid<make_identity<T>>(a, a.mutable_tiles());
  return a;
}

template <Scalar T>
void reorder_columns(const std::vector<Index>& source, DistMatrix<T>& a) {
  run_on_grid<move_columns<T>>(a, source, a.mutable_tiles());
}

template <Scalar T>
DistMatrix<T> submatrix(const DistMatrix<T>& a, Range rows, Range columns) {
  DistMatrix<T> block(a.machine(), rows.size(), columns.size(), a.layout());
  run_on_grid<copy_block<T>>(a, detail::tiles_to_read(a), rows, columns, block.mutable_tiles());
  return block;
}

template <Scalar T>
DistMatrix<T> triangle(Uplo uplo, Diagonal diagonal, const DistMatrix<T>& a, Index rows, Index columns) {
  DistMatrix<T> block = submatrix(a, {0, rows}, {0, columns});
  run_on_grid<cut_triangle<T>>(block, uplo, diagonal, block.mutable_tiles());
  return block;
}

TRAM_INSTANTIATE(identity);
TRAM_INSTANTIATE(reorder_columns);
template void gemm<double>(double, Op, const DistMatrix<double>&, Op, const DistMatrix<double>&, double,
                           DistMatrix<double>&);
template void gemm<Complex>(Complex, Op, const DistMatrix<Complex>&, Op, const DistMatrix<Complex>&, Complex,
                            DistMatrix<Complex>&);
TRAM_INSTANTIATE(product);
TRAM_INSTANTIATE(add);
TRAM_INSTANTIATE(submatrix);
TRAM_INSTANTIATE(triangle);

}  // namespace tram::dist
