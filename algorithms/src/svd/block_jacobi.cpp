// The preconditioned block Hestenes method. Its serial model is Drmač and Veselić's.
//
//   Π₁ A Π₂ = QR      whatever grading A had, in its rows or its columns, is now in the columns of X = Rᴴ
//   X W = Ṽ Σ         W is unitary: first the preconditioner's eigenvectors, and then the sweeps' rotations
//   U = Π₁ᵀ Q W       V = Π₂ Ṽ
//
// The factorization stops where the rest is rounding error, so X has only as many columns as A's rank needs.
// After the first line, columns are only ever combined with each other, so each keeps an error that is small beside
// its own norm.
#include "svd/columns.hpp"
#include "svd/precondition.hpp"
#include "svd/reduction.hpp"
#include "tram/algorithms/multiply.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::singular {
namespace {

/// Wider blocks make GEMM faster, and the small eigenproblems dearer.
constexpr Index widest_default_block = 96;

}  // namespace

template <Scalar T>
Svd<T> block_jacobi(DistMatrix<T> a, const SvdOptions& options) {
  const Index n = a.columns();
  const Index width =
      std::min(n, options.block > 0 ? options.block : std::clamp<Index>(n / 8, 16, widest_default_block));
  int exponent = lift(a, middle_exponent);
  Reduction<T> reduction(std::move(a), options);

  Iterate<T> iterate{adjoint(reduction.take_r())};
  const Index rank = iterate.x.columns();
  iterate.w = DistMatrix<T>(iterate.x.machine(), options.u ? rank : 0, rank, iterate.x.layout());
  exponent += lift(iterate.x, top_exponent);
  checkpoint(iterate.x.machine());
  precondition(iterate, options);
  checkpoint(iterate.x.machine());
  const int sweeps = orthogonalize(iterate, width, options);

  if (!options.u) iterate.w = {};
  Svd<T> result =
      read_off(std::move(iterate.x), std::move(iterate.w), exponent, smallest_norm, n, options.top, options.v);
  std::swap(result.u, result.v);
  reduction.restore(result);
  result.sweeps = sweeps;
  result.report.block = width;
  return result;
}

TRAM_INSTANTIATE(block_jacobi);

}  // namespace tram::singular
