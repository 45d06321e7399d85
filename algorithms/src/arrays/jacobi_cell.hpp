// The arithmetic in a cell of the Jacobi array, for entries that are numbers and for entries that are blocks.
//
// A cell's tile of the matrix is padded with zeros where the matrix ends. No rotation ever involves the padding.
#pragma once

#include "arrays/square_array.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::jacobi {

/// The paper's cell, of four numbers.
template <Scalar T>
struct NumberCell {
  using Entry = T;
  using Rotation = JacobiRotation<T>;
  using Quad = square_array::Quad<T>;

  static Quad split(View<const T> tile) { return {{{tile(0, 0), tile(0, 1)}, {tile(1, 0), tile(1, 1)}}}; }
  static Matrix<T> join(const Quad& a) {
    const std::array<T, 4> by_columns{a[0][0], a[1][0], a[0][1], a[1][1]};
    return Matrix<T>(View<const T>(by_columns.data(), 2, 2));
  }

  /// A = Jᴴ A J, for the J that it finds and returns.
  static Rotation diagonalize(Quad& a) {
    double p = std::real(a[0][0]);
    double q = std::real(a[1][1]);
    const Rotation j = annihilate(p, a[0][1], q);
    if (j.turns()) a = {{{p, 0}, {0, q}}};
    return j;
  }
  /// A = Jᴴ A.
  static void rotate_rows(const Rotation& j, Quad& a) {
    if (!j.turns()) return;
    for (int k = 0; k < 2; ++k) j.apply_left(a[0][k], a[1][k]);
    charge(12 * flop_weight<T>);
  }
  /// A = A J.
  static void rotate_columns(const Rotation& j, Quad& a) {
    if (!j.turns()) return;
    for (auto& row : a) j.apply_right(row[0], row[1]);
    charge(12 * flop_weight<T>);
  }
};

/// A cell of four square blocks. Its rotation is the product of a sweep of small ones, and is applied by GEMM.
template <Scalar T>
struct BlockCell {
  using Entry = Matrix<T>;
  using Quad = square_array::Quad<Entry>;
  struct Rotation {
    SharedMatrix<T> matrix;
    [[nodiscard]] bool turns() const { return matrix != nullptr; }
  };

  static Quad split(View<const T> tile) {
    Quad a;
    for_each_block(tile, [&](int i, int j, View<const T> block) { a[i][j] = Matrix<T>(block); });
    return a;
  }
  static Matrix<T> join(const Quad& a) {
    auto tile = Matrix<T>::uninitialized(2 * a[0][0].rows(), 2 * a[0][0].rows());
    for_each_block(tile.view(), [&](int i, int j, View<T> block) { copy<T>(a[i][j], block); });
    return tile;
  }

  static Rotation diagonalize(Quad& a) {
    Matrix<T> tile = join(a);
    Matrix<T> j(tile.rows(), tile.rows());
    for (Index column = 0; column < tile.rows(); ++column) {
      j(column, column) = 1;
      for (Index row = 0; row < column; ++row) tile(row, column) = conjugate(tile(column, row));
    }
    if (!jacobi_sweeps(tile.view(), j.view(), 1)) return {};
    a = split(tile);
    return {freeze(std::move(j))};
  }
  static void rotate_rows(const Rotation& j, Quad& a) {
    if (j.turns()) multiply(Op::adjoint, *j.matrix, join(a), a);
  }
  static void rotate_columns(const Rotation& j, Quad& a) {
    if (j.turns()) multiply(Op::none, join(a), *j.matrix, a);
  }

 private:
  template <class Tile, class Visit>
  static void for_each_block(Tile tile, Visit visit) {
    const Index b = tile.rows() / 2;
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) visit(i, j, tile({i * b, (i + 1) * b}, {j * b, (j + 1) * b}));
    }
  }
  static void multiply(Op op, const Matrix<T>& left, const Matrix<T>& right, Quad& a) {
    auto product = Matrix<T>::uninitialized(left.rows(), left.rows());
    blas::gemm<T>(1, op, left, Op::none, right, 0, product.view());
    for_each_block(product.view(), [&](int i, int j, View<T> block) { copy<T>(block, a[i][j].view()); });
  }
};

}  // namespace tram::jacobi
