// A game starts with the inner products between its two blocks, and then takes the cheapest of three courses:
//
//   all cosines within the tolerance   nothing                                         2mb² operations in all
//   all angles below √ε                every rotation at once, to first order          4(m + n)b² more
//   otherwise                          Jacobi's method on the Gram matrix, then GEMM   2mb² + 8(m + n)b² more
//
// The small eigenproblem must go to Jacobi's method, whose rotations mix into each column no more of the others than
// its own size. The eigenvectors of a tridiagonal solver err by ε in every entry, which swamps a small column.
#include "svd/game.hpp"

#include <optional>

#include "svd/methods.hpp"
#include "tram/algorithms/detail/instantiate.hpp"
#include "tram/algorithms/local/rotations.hpp"

namespace tram::singular {
namespace {

/// More would be wasted: the games that follow disturb what this one achieves.
constexpr int inner_sweeps = 3;

template <Scalar T>
Index width(const Block<T>& block) {
  return block.columns.columns();
}

template <Scalar T>
View<const T> x_of(const Block<T>& block, Index height) {
  return block.columns({0, height}, {0, width(block)});
}

/// A null column is orthogonal to everything.
double cosine(double inner_product, double norm_a, double norm_b) {
  const double product = norm_a * norm_b;
  return product > 0 ? inner_product / product : 0;
}

template <Scalar T>
double largest_cosine(View<const T> products, const std::vector<double>& a, const std::vector<double>& b, bool within) {
  double most = 0;
  for (Index j = 0; j < products.columns(); ++j) {
    for (Index i = 0; i < (within ? j : products.rows()); ++i) {
      most = std::max(most, cosine(magnitude(products(i, j)), a[i], b[j]));
    }
  }
  return most;
}

/// Z that diagonalizes a Gram matrix, of which the upper triangle is given. It leaves null columns alone. One member
/// finds it, since unlike hosts could turn a cluster quite differently.
template <Scalar T>
Matrix<T> diagonalize_gram(const Table& table, Matrix<T> gram, const std::vector<double>& norms, Score& score) {
  const Index n = gram.rows();
  Matrix<T> z(n, n);
  for (Index j = 0; j < n; ++j) {
    z(j, j) = 1;
    for (Index i = 0; i < j; ++i) {
      if (norms[i] == 0 || norms[j] == 0) gram(i, j) = 0;
      gram(j, i) = conjugate(gram(i, j));
    }
  }
  if (table.group.rank() == 0) jacobi_sweeps(gram.view(), z.view(), inner_sweeps, table.tolerance / 2);
  z = broadcast(table.group, 0, std::move(z));
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n && norms[j] > 0; ++i) {
      if (i != j) score.change = std::max(score.change, magnitude(z(i, j)) * norms[i] / norms[j]);
    }
  }
  return z;
}

/// E such that [I E; -Eᴴ I] does the work of all the rotations between two blocks, if that is unitary to within ε.
template <Scalar T>
std::optional<Matrix<T>> small_angles(const Matrix<T>& products, const std::vector<double>& a,
                                      const std::vector<double>& b, double tolerance, Score& score) {
  Matrix<T> angles(products.rows(), products.columns());
  double sum_of_squares = 0;
  double change = 0;
  for (Index j = 0; j < products.columns(); ++j) {
    for (Index i = 0; i < products.rows(); ++i) {
      const auto [least, most] = std::minmax(a[i], b[j]);
      if (least == 0) continue;
      const double gap = (b[j] - a[i]) * (b[j] + a[i]);
      const double size = magnitude(products(i, j));
      // A pair that is orthogonal enough comes along for nothing, unless its norms are close.
      if (size <= tolerance * least * most && size >= 0x1p-40 * std::abs(gap)) continue;
      if (size >= std::abs(gap)) return std::nullopt;
      angles(i, j) = products(i, j) / gap;
      const double angle = magnitude(angles(i, j));
      sum_of_squares += angle * angle;
      change = std::max(change, angle * most / least);
    }
  }
  if (sum_of_squares > unit_roundoff) return std::nullopt;
  score.change = change;
  return angles;
}

template <Scalar T>
void rotate_fully(const Table& table, const Matrix<T>& products, Block<T>& a, Block<T>& b, Score& score) {
  const Range first{0, width(a)};
  const Range second{first.end, first.end + width(b)};
  Matrix<T> gram(second.end, second.end);
  blas::herk<T>(Uplo::upper, 1, Op::adjoint, x_of(a, table.height), 0, gram(first, first));
  blas::herk<T>(Uplo::upper, 1, Op::adjoint, x_of(b, table.height), 0, gram(second, second));
  sum_over(table.group, gram.view());
  copy<T>(products, gram(first, second));
  std::vector<double> norms = a.norms;
  norms.insert(norms.end(), b.norms.begin(), b.norms.end());
  const Matrix<T> z = diagonalize_gram(table, std::move(gram), norms, score);

  // (A B) = (A B) Z
  const auto combine = [&](Range part) {
    auto columns = Matrix<T>::uninitialized(a.columns.rows(), part.size());
    blas::gemm<T>(1, Op::none, a.columns, Op::none, z(first, part), 0, columns.view());
    blas::gemm<T>(1, Op::none, b.columns, Op::none, z(second, part), 1, columns.view());
    return columns;
  };
  Matrix<T> new_a = combine(first);
  b.columns = combine(second);
  a.columns = std::move(new_a);
}

}  // namespace

template <Scalar T>
void measure(const Table& table, Block<T>& block) {
  block.norms.assign(width(block), 0);
  for (Index j = 0; j < width(block) && table.height > 0; ++j) {
    block.norms[j] = std::real(blas::inner_product(table.height, &block.columns(0, j), &block.columns(0, j)));
  }
  sum_over<double>(table.group, {block.norms.data(), width(block), 1});
  for (double& norm : block.norms) norm = std::sqrt(norm) < smallest_norm ? 0 : std::sqrt(norm);
}

template <Scalar T>
Score play_within(const Table& table, Block<T>& block) {
  Matrix<T> gram(width(block), width(block));
  blas::herk<T>(Uplo::upper, 1, Op::adjoint, x_of(block, table.height), 0, gram.view());
  sum_over(table.group, gram.view());
  Score score{largest_cosine<T>(gram, block.norms, block.norms, true)};
  if (score.cosine <= table.tolerance) return score;

  const Matrix<T> z = diagonalize_gram(table, std::move(gram), block.norms, score);
  auto columns = Matrix<T>::uninitialized(block.columns.rows(), width(block));
  blas::gemm<T>(1, Op::none, block.columns, Op::none, z, 0, columns.view());
  block.columns = std::move(columns);
  measure(table, block);
  return score;
}

template <Scalar T>
Score play(const Table& table, Block<T>& a, Block<T>& b) {
  auto products = Matrix<T>::uninitialized(width(a), width(b));
  blas::gemm<T>(1, Op::adjoint, x_of(a, table.height), Op::none, x_of(b, table.height), 0, products.view());
  sum_over(table.group, products.view());
  Score score{largest_cosine<T>(products, a.norms, b.norms, false)};
  if (score.cosine <= table.tolerance) return score;

  if (const auto angles = small_angles(products, a.norms, b.norms, table.tolerance, score)) {
    // B += A E, then A -= B Eᴴ. That B has changed in between is of second order.
    blas::gemm<T>(1, Op::none, a.columns, Op::none, *angles, 1, b.columns.view());
    blas::gemm<T>(-1, Op::none, b.columns, Op::adjoint, *angles, 1, a.columns.view());
  } else {
    rotate_fully(table, products, a, b, score);
  }
  // The norms change by the product of the two.
  if (score.change * score.cosine > unit_roundoff) {
    measure(table, a);
    measure(table, b);
  }
  return score;
}

TRAM_INSTANTIATE(measure);
TRAM_INSTANTIATE(play_within);
TRAM_INSTANTIATE(play);

}  // namespace tram::singular
