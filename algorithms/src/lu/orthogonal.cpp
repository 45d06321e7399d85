// Square systems by A = QR.
#include "dist/instantiate.hpp"
#include "dist/operations.hpp"
#include "lu/factorization.hpp"
#include "tram/algorithms/qr.hpp"

namespace tram::elimination {
namespace {

template <Scalar T>
void divide_by_r(Site site, Mesh mesh, Op op, Tiles<T> r, Tiles<T> b) {
  const Phase phase("substitution");
  const dist::Processor self(site, mesh);
  dist::trsm(self, Uplo::upper, op, Diagonal::stored, self.part(r), self.part(b));
}

}  // namespace

template <Scalar T>
Factorization<T> factorize_orthogonally(SolveMethod method, DistMatrix<T> a, Index block, const Progress& progress) {
  const QrMethod how = method == SolveMethod::givens ? QrMethod::givens : QrMethod::householder;
  const Qr<T> factors = qr(std::move(a), {.method = how, .block = block, .check = false, .progress = progress});
  const auto r = std::make_shared<const DistMatrix<T>>(factors.r());
  const auto solve = [factors, r](Op op, DistMatrix<T>& b) {
    if (op == Op::none) b = factors.apply(Op::adjoint, b);
    dist::run_on_grid<divide_by_r<T>>(b, op, detail::tiles_to_read(*r), b.mutable_tiles());
    // An overflow is the caller's to judge; apply would call it bad input.
    if (op != Op::none && std::isfinite(norm(b, Norm::max))) b = factors.apply(Op::none, b);
  };
  return {method, factors.report().block, find_zero_on_diagonal(*r), nullptr, solve};
}

TRAM_INSTANTIATE(factorize_orthogonally);

}  // namespace tram::elimination
