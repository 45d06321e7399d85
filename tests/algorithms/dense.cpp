#include "dense.hpp"

namespace tram::test {

std::vector<Matrix<double>> Dice::degenerate() {
  Matrix<double> zero_columns = matrix<double>(14, 6), repeated = zero_columns;
  for (Index i = 0; i < 14; ++i) {
    zero_columns(i, 0) = zero_columns(i, 3) = 0;
    repeated(i, 2) = repeated(i, 5) = repeated(i, 1);
  }
  return {zero_columns,        repeated, Matrix<double>(5, 4), matrix<double>(1, 7), matrix<double>(7, 1),
          matrix<double>(3, 2)};
}

Layout Dice::layout(const Grid& grid) {
  const int kind = between(0, 4);
  if (kind == 0) return Layout::scattered(grid);
  if (kind == 1) return Layout::blocked(grid);
  const int tile = between(1, 20);
  return Layout::block_cyclic(grid, tile, kind == 2 ? between(1, 20) : tile);
}

Layout Dice::layout() {
  const int kind = between(0, 7);
  const int size = between(1, 4);
  if (kind < 2) return kind == 0 ? Layout::column_wrapped(size) : Layout::row_wrapped(size);
  return layout(Grid(size, between(1, 4)));
}

MachineOptions Dice::machine() {
  return {.threads = between(1, 3), .map = between(0, 1) == 0 ? Map::block() : Map::cyclic()};
}

std::string describe(const Layout& layout) {
  return std::string(to_string(layout.kind())) + " on " + layout.grid().name() + ", tiles " +
         std::to_string(layout.tile_rows()) + "x" + std::to_string(layout.tile_columns());
}

template <Scalar T>
Matrix<T> turn(Op op, const Matrix<T>& a) {
  if (op == Op::none) return a;
  Matrix<T> b(a.columns(), a.rows());
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) b(j, i) = op == Op::adjoint ? conjugate(a(i, j)) : a(i, j);
  }
  return b;
}

template <Scalar T>
Matrix<T> product_of(const Matrix<T>& a, const Matrix<T>& b) {
  REQUIRE(a.columns() == b.rows());
  Matrix<T> c(a.rows(), b.columns());
  for (Index j = 0; j < b.columns(); ++j) {
    for (Index k = 0; k < a.columns(); ++k) {
      for (Index i = 0; i < a.rows(); ++i) c(i, j) += a(i, k) * b(k, j);
    }
  }
  return c;
}

template <Scalar T>
Matrix<T> difference(Matrix<T> a, const Matrix<T>& b) {
  REQUIRE((a.rows() == b.rows() && a.columns() == b.columns()));
  for (Index i = 0; i < a.size(); ++i) a.data()[i] -= b.data()[i];
  return a;
}

template <Scalar T>
double norm_one(const Matrix<T>& a) {
  double most = 0;
  for (Index j = 0; j < a.columns(); ++j) {
    double sum = 0;
    for (Index i = 0; i < a.rows(); ++i) sum += std::abs(a(i, j));
    most = larger(most, sum);
  }
  return most;
}

template <Scalar T>
Matrix<T> triangle_of(Uplo uplo, Diagonal diagonal, Matrix<T> a) {
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) {
      if (uplo == Uplo::lower ? i < j : i > j) a(i, j) = 0;
      if (i == j && diagonal == Diagonal::unit) a(i, j) = 1;
    }
  }
  return a;
}

TRAM_INSTANTIATE(turn);
TRAM_INSTANTIATE(product_of);
TRAM_INSTANTIATE(difference);
TRAM_INSTANTIATE(norm_one);
TRAM_INSTANTIATE(triangle_of);

}  // namespace tram::test
