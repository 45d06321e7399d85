// Two blocks are made orthogonal from their inner products, by the cheapest of three courses:
//
//   all cosines within the tolerance   nothing                                         2mb² operations in all
//   all angles below √ε                every rotation at once, to first order          4(m + n)b² more
//   otherwise                          Jacobi's method on the Gram matrix, then GEMM   2mb² + 8(m + n)b² more
//
// The small eigenproblem must go to Jacobi's method, whose rotations mix into each column no more of the others than
// its own size. The eigenvectors of a tridiagonal solver err by ε in every entry, which swamps a small column.
#include "svd/block_rotation.hpp"

#include <optional>

#include "svd/methods.hpp"
#include "tram/algorithms/local/rotations.hpp"

namespace tram::singular {
namespace {

/// More would be wasted: the pairs of blocks that follow disturb what this one achieves.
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
/// finds it, since unlike hosts could rotate a cluster quite differently.
template <Scalar T>
Matrix<T> diagonalize_gram(const SweepContext& context, Matrix<T> gram, const std::vector<double>& norms,
                           SweepStats& stats) {
  const Index n = gram.rows();
  Matrix<T> z(n, n);
  for (Index j = 0; j < n; ++j) {
    z(j, j) = 1;
    for (Index i = 0; i < j; ++i) {
      if (norms[i] == 0 || norms[j] == 0) gram(i, j) = 0;
      gram(j, i) = conjugate(gram(i, j));
    }
  }
  if (context.group.rank() == 0) jacobi_sweeps(gram.view(), z.view(), inner_sweeps, context.tolerance / 2);
  z = broadcast(context.group, 0, std::move(z));
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n && norms[j] > 0; ++i) {
      if (i != j) stats.change = std::max(stats.change, magnitude(z(i, j)) * norms[i] / norms[j]);
    }
  }
  return z;
}

/// E such that [I E; -Eᴴ I] does the work of all the rotations between two blocks, if that is unitary to within ε.
template <Scalar T>
std::optional<Matrix<T>> small_angles(const Matrix<T>& products, const std::vector<double>& a,
                                      const std::vector<double>& b, double tolerance, SweepStats& stats) {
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
  stats.change = change;
  return angles;
}

template <Scalar T>
void rotate_fully(const SweepContext& context, const Matrix<T>& products, Block<T>& a, Block<T>& b, SweepStats& stats) {
  const Range first{0, width(a)};
  const Range second{first.end, first.end + width(b)};
  Matrix<T> gram(second.end, second.end);
  blas::herk<T>(Uplo::upper, 1, Op::adjoint, x_of(a, context.height), 0, gram(first, first));
  blas::herk<T>(Uplo::upper, 1, Op::adjoint, x_of(b, context.height), 0, gram(second, second));
  sum_over(context.group, gram.view());
  copy<T>(products, gram(first, second));
  std::vector<double> norms = a.norms;
  norms.insert(norms.end(), b.norms.begin(), b.norms.end());
  const Matrix<T> z = diagonalize_gram(context, std::move(gram), norms, stats);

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
void measure(const SweepContext& context, Block<T>& block) {
  block.norms.assign(width(block), 0);
  for (Index j = 0; j < width(block) && context.height > 0; ++j) {
    block.norms[j] = std::real(blas::inner_product(context.height, &block.columns(0, j), &block.columns(0, j)));
  }
  sum_over<double>(context.group, {block.norms.data(), width(block), 1});
  for (double& norm : block.norms) norm = std::sqrt(norm) < smallest_norm ? 0 : std::sqrt(norm);
}

template <Scalar T>
SweepStats orthogonalize_block(const SweepContext& context, Block<T>& block) {
  Matrix<T> gram(width(block), width(block));
  blas::herk<T>(Uplo::upper, 1, Op::adjoint, x_of(block, context.height), 0, gram.view());
  sum_over(context.group, gram.view());
  SweepStats stats{largest_cosine<T>(gram, block.norms, block.norms, true)};
  if (stats.cosine <= context.tolerance) return stats;

  const Matrix<T> z = diagonalize_gram(context, std::move(gram), block.norms, stats);
  auto columns = Matrix<T>::uninitialized(block.columns.rows(), width(block));
  blas::gemm<T>(1, Op::none, block.columns, Op::none, z, 0, columns.view());
  block.columns = std::move(columns);
  measure(context, block);
  return stats;
}

template <Scalar T>
SweepStats orthogonalize_pair(const SweepContext& context, Block<T>& a, Block<T>& b) {
  auto products = Matrix<T>::uninitialized(width(a), width(b));
  blas::gemm<T>(1, Op::adjoint, x_of(a, context.height), Op::none, x_of(b, context.height), 0, products.view());
  sum_over(context.group, products.view());
  SweepStats stats{largest_cosine<T>(products, a.norms, b.norms, false)};
  if (stats.cosine <= context.tolerance) return stats;

  if (const auto angles = small_angles(products, a.norms, b.norms, context.tolerance, stats)) {
    // B += A E, then A -= B Eᴴ. That B has changed in between is of second order.
    blas::gemm<T>(1, Op::none, a.columns, Op::none, *angles, 1, b.columns.view());
    blas::gemm<T>(-1, Op::none, b.columns, Op::adjoint, *angles, 1, a.columns.view());
  } else {
    rotate_fully(context, products, a, b, stats);
  }
  // The norms change by the product of the two.
  if (stats.change * stats.cosine > unit_roundoff) {
    measure(context, a);
    measure(context, b);
  }
  return stats;
}

TRAM_INSTANTIATE(measure);
TRAM_INSTANTIATE(orthogonalize_block);
TRAM_INSTANTIATE(orthogonalize_pair);

}  // namespace tram::singular
