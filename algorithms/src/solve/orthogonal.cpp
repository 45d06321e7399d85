// Square systems by A = QR.
#include "solve/factorization.hpp"
#include "tram/algorithms/qr.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {

template <Scalar T>
Factorization<T> factorize_orthogonally(SolveMethod method, DistMatrix<T> a, Index block, const Progress& progress) {
  const QrMethod how = method == SolveMethod::givens ? QrMethod::givens : QrMethod::householder;
  const Qr<T> factors = qr(std::move(a), {.method = how, .block = block, .check = false, .progress = progress});
  const auto r = std::make_shared<const DistMatrix<T>>(factors.r());
  const auto solve = [factors, r](Op op, DistMatrix<T>& b) {
    if (op == Op::none) b = factors.apply(Op::adjoint, b);
    trsm(Side::left, Uplo::upper, op, Diagonal::stored, *r, b);
    // An overflow is the caller's to judge; apply would call it bad input.
    if (op != Op::none && std::isfinite(norm(b, Norm::max))) b = factors.apply(Op::none, b);
  };
  return {method, factors.report().block, find_zero_on_diagonal(*r), nullptr, solve};
}

TRAM_INSTANTIATE(factorize_orthogonally);

}  // namespace tram::elimination
