// Serial references, random inputs and machines for the tests of this folder.
#pragma once

#include <random>
#include <string>

#include "support/test.hpp"
#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/local/blas.hpp"

namespace tram::test {

/// A seeded source of sizes, matrices, layouts and machines.
class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  /// From low to high, inclusive.
  int between(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }
  Op op() { return static_cast<Op>(between(0, 2)); }
  template <Scalar T>
  Matrix<T> matrix(Index rows, Index columns) {
    auto a = Matrix<T>::uninitialized(rows, columns);
    Generator{Generator::Kind::random, rows, columns, engine_()}.fill(0, 0, a.view());
    return a;
  }
  /// A matrix whose op has this shape.
  template <Scalar T>
  Matrix<T> matrix(Op op, Index rows, Index columns) {
    return op == Op::none ? matrix<T>(rows, columns) : matrix<T>(columns, rows);
  }
  /// Matrices with zero and repeated columns, all zeros, one row, one column, and fewer rows than most grids.
  std::vector<Matrix<double>> degenerate();
  /// Any kind of layout, on up to 4×4 processors.
  Layout layout();
  /// One that uses this grid.
  Layout layout(const Grid& grid);
  /// One to three threads, under either map.
  MachineOptions machine();

 private:
  std::mt19937 engine_;
};

std::string describe(const Layout& layout);

/// op(A), op(A) op(B) and A − B, by plain loops.
template <Scalar T>
Matrix<T> turn(Op op, const Matrix<T>& a);
template <Scalar T>
Matrix<T> product_of(const Matrix<T>& a, const Matrix<T>& b);
template <Scalar T>
Matrix<T> difference(Matrix<T> a, const Matrix<T>& b);
/// The 1-norm, or NaN if an element is.
template <Scalar T>
double norm_one(const Matrix<T>& a);
/// A with zeros outside the triangle.
template <Scalar T>
Matrix<T> triangle_of(Uplo uplo, Diagonal diagonal, Matrix<T> a);

/// LAPACK's test ratio ‖found − wanted‖ / (n scale ε), which should be below 30.
template <Scalar T>
double ratio(const Matrix<T>& found, const Matrix<T>& wanted, Index n, double scale) {
  const double error = norm_one(difference(found, wanted));
  return error == 0 ? 0 : error / scale / (n * unit_roundoff);
}

/// "kind: message" for the Error that `call` throws, where the kind is numerical, input or other.
template <class Call>
std::string failure_of(Call call) {
  try {
    call();
  } catch (const Error& error) {
    const ErrorKind kind = error.kind();
    return std::string(kind == ErrorKind::numerical ? "numerical: "
                       : kind == ErrorKind::input   ? "input: "
                                                    : "other: ") +
           error.what();
  }
  return "no error";
}

}  // namespace tram::test
