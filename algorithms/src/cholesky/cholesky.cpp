// Cholesky's factorization A = LLᴴ: the elimination of Brent's §5.2, without its exchanges.
//
//   [L₁₁]                 One column of the grid factors each panel, and look_ahead takes L₂₁ along the grid's rows.
//   [L₂₁] → [A₂₂]         Within each column of the grid it is dealt out again, as the columns are, and everyone
//   [L₂₁] → [A₂₂][A₂₂]    subtracts L₂₁L₂₁ᴴ from the lower triangle.
#include "cholesky/cholesky.hpp"

#include <fmt/format.h>

#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {
namespace {

void require_positive(Index failed_pivot, Range k) {
  if (failed_pivot < 0) return;
  throw Error(ErrorCause::not_positive_definite,
              fmt::format("the matrix is not positive definite: pivot {} is not positive", k.begin + failed_pivot + 1));
}

template <Scalar T>
void cholesky_processor(const Processor& self, Part<T> a, Index width, bool single, Range part) {
  const auto factor = [&](Range k) {
    const Phase phase("factor panel");
    const Part<T> a11 = a(k, k);
    const Part<T> a21 = a(a.below(k), k);
    const LocalAxis on_leader = a.columns.all_on(a.columns.leader(k), k.size());
    const OwnedPart<T> l11 = redistribute(self, a11, LocalAxis::whole(k.size()), on_leader);
    OwnedPart<T> l21 = redistribute(self, a21, a21.rows, on_leader);
    if (on_leader.mine(0)) {
      // Step 1, the pivots: L₁₁L₁₁ᴴ = A₁₁
      require_positive(blas::potrf(l11.local), k);
      // Step 4, the multipliers: L₂₁ = A₂₁L₁₁⁻ᴴ
      blas::trsm<T>(Side::right, Uplo::lower, Op::adjoint, Diagonal::stored, l11.local, l21.local);
    }
    copy(self, l11, a11);
    copy(self, l21, a21);
    return std::move(l21).release();
  };
  const auto update = [&](const Matrix<T>& panel, Range k, Range j) {
    // Step 5, for the columns j: A₂₂ −= L₂₁L₂₁ᴴ
    const Phase phase("update");
    const auto l21 = Part<const T>::whole_rows(panel, a.rows.slice(a.below(k)));
    const Part<const T> rows = l21.row_range({j.begin - k.end, l21.rows.size});
    const Part<T> a22 = a({j.begin, a.rows.size}, j);
    if (single) {
      herk_in_single(self, -1, rows, a22);
    } else {
      herk(self, Uplo::lower, -1, Op::none, rows, 1, a22);
    }
  };
  const auto finish = [&](const Matrix<T>& /*panel*/, Range k) {
    self.progress(1 - std::pow(1 - static_cast<double>(k.end) / a.rows.size, 3));
  };
  look_ahead(self, a, {.width = width, .part = part}, factor, update, finish);
}

}  // namespace

template <Scalar T>
void factor_cholesky(DistMatrix<T>& a, Index width, bool single, const Progress& progress) {
  factor_in_parts(a.machine(), a.rows(), a.columns(), {"Cholesky", progress}, [&](Range part, const Stage& stage) {
    on_grid<cholesky_processor<T>>(stage, a, width, single, part);
  });
}

TRAM_INSTANTIATE(factor_cholesky);

}  // namespace tram::elimination
