#include "solve/factorization.hpp"

#include "arrays/wavefront.hpp"
#include "cholesky/cholesky.hpp"
#include "lu/eliminate.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {
namespace {

template <Scalar T>
Factorization<T> hold(SolveMethod method, Index block, DistMatrix<T> packed) {
  auto triangular =
      std::make_shared<PackedFactors<T>>(PackedFactors<T>{std::move(packed), method == SolveMethod::cholesky});
  return {method, block, -1, triangular, [triangular](Op op, DistMatrix<T>& b) { triangular->solve(op, b); }};
}

template <Scalar T>
Factorization<T> with_pivoting(DistMatrix<T> a, DistMatrix<T>& b, const SolveOptions& options) {
  const Index block = panel_width(options.block, a.layout(), a.rows(), a.columns());
  // A tournament can let the elements grow where partial pivoting would not, and only the check would notice.
  const bool by_default = options.check && a.layout().grid().rows() > 1 && block > 1;
  const bool tournament =
      options.pivoting == Pivoting::automatic ? by_default : options.pivoting == Pivoting::tournament;
  Exchanges record = eliminate(a, b, {block, tournament, options.precision == Precision::mixed}, options.progress);
  Factorization<T> factors = hold(SolveMethod::lu, block, std::move(a));
  factors.pivoting = to_string(tournament ? Pivoting::tournament : Pivoting::partial);
  factors.zero_pivot = record.zero_pivot;
  factors.unfinished = [triangular = factors.triangular, pivots = std::move(record.pivots), block] {
    order_lower(triangular->packed, pivots, block);
    std::vector<Index>& rows = triangular->permutation;
    rows = identity_permutation(triangular->packed.rows());
    for (Index j = 0; j < std::ssize(pivots); ++j) std::swap(rows[j], rows[pivots[j]]);
  };
  return factors;
}

template <Scalar T>
Factorization<T> without_pivoting(DistMatrix<T> a, const SolveOptions& options) {
  const SolveMethod method = options.method;
  const Progress& progress = options.progress;
  Index block = options.block;
  if (method == SolveMethod::triangular) return take_as_triangular(std::move(a));
  if (method == SolveMethod::cholesky) {
    block = panel_width(block, a.layout(), a.rows(), a.columns());
    factor_cholesky(a, block, options.precision == Precision::mixed, progress);
    return hold(method, block, std::move(a));
  }
  if (method != SolveMethod::wavefront) return factorize_orthogonally(method, std::move(a), block, progress);
  block = wavefront::block_size(block, a.rows());
  wavefront::factor(a, block, progress);
  Factorization<T> factors = hold(method, block, std::move(a));
  factors.zero_pivot = find_zero_on_diagonal(factors.triangular->packed);
  return factors;
}

}  // namespace

template <Scalar T>
Index find_zero_on_diagonal(const DistMatrix<T>& a) {
  const std::vector<T> pivots = tram::diagonal(a);
  const auto zero = std::find(pivots.begin(), pivots.end(), T{0});
  return zero == pivots.end() ? -1 : zero - pivots.begin();
}

template <Scalar T>
Factorization<T> factorize(DistMatrix<T> a, DistMatrix<T>& b, const SolveOptions& options) {
  if (options.method == SolveMethod::lu) return with_pivoting(std::move(a), b, options);
  Factorization<T> factors = without_pivoting(std::move(a), options);
  if (b.columns() > 0 && factors.zero_pivot < 0) factors.solve(Op::none, b);
  return factors;
}

TRAM_INSTANTIATE(find_zero_on_diagonal);
TRAM_INSTANTIATE(factorize);

}  // namespace tram::elimination
