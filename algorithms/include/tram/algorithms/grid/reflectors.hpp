// Householder reflectors, in blocks. Given only Part::whole arguments, these work on the caller's own memory and send
// nothing. Otherwise rows must be dealt over the grid's rows, and columns over its columns.
//
// They are stored as in LAPACK: Q = H₀H₁…, Hⱼ = I − τⱼvⱼvⱼᴴ, and vⱼ is column j of V below the diagonal, under an
// implied 1. What V holds on and above its diagonal is ignored. For reflectors that start `offset` rows further down,
// as after a reduction to tridiagonal or band form, pass a({offset, n}, {0, k}) and c.row_range({offset, n}).
//
// Column norms must be below 2^1000; scale_into_range sees to that.
#pragma once

#include <vector>

#include "tram/algorithms/grid/operations.hpp"

namespace tram::reflectors {

/// What one row of the grid has of a panel's QR factorization, where Q = I − VTVᴴ (Schreiber and Van Loan's form).
template <Scalar T>
struct Block {
  Matrix<T> v;  ///< The local rows of the reflectors, with their ones and zeros written out.
  Matrix<T> r;  ///< The local rows of R.
  Matrix<T> t;  ///< The whole of the upper triangular T, with the τ on its diagonal.
};

/// How a column of the grid shares a panel's factorization.
enum class PanelMethod : unsigned char {
  tree,       ///< TSQR, with the reflectors rebuilt from it: O(log R) messages in sequence.
  by_columns  ///< O(log R) for each column. If the rows fall in size, its errors are small beside each row too.
};

/// Gathers a panel that is no wider than tall on this column of the grid, and factors it there. The other columns get
/// an empty block, so pass the result along the rows: look_ahead does.
template <Scalar T>
Block<T> generate(const Processor& self, const ConstPart<T>& panel, int root, PanelMethod method = PanelMethod::tree);

/// Overwrites the panel with R and the reflectors. It sends nothing.
template <Scalar T>
void store(const Block<T>& block, const Part<T>& panel);

/// C = QC, or QᴴC if op is adjoint, for a C whose rows are dealt as the panel's are.
template <Scalar T>
void apply(const Processor& self, Op op, const Block<T>& block, const Part<T>& c);

/// The T of each block of stored reflectors in turn. Every processor has them all.
template <Scalar T>
using WyFactors = std::vector<Matrix<T>>;

/// C = QC, or QᴴC if op is adjoint, for stored reflectors. C has as many rows as V, dealt in any way.
template <Scalar T>
void apply(const Processor& self, Op op, const ConstPart<T>& v, const WyFactors<T>& factors, const Part<T>& c);
/// The same from the τ alone, which every processor passes.
template <Scalar T>
void apply(const Processor& self, Op op, const ConstPart<T>& v, const std::vector<T>& tau, const Part<T>& c);

/// Writes Q's leading columns to `q`, which need not be initialized.
template <Scalar T>
void form(const Processor& self, const ConstPart<T>& v, const WyFactors<T>& factors, const Part<T>& q);

/// The factors for blocks of the default width, from the τ.
template <Scalar T>
WyFactors<T> accumulate(const Processor& self, const ConstPart<T>& v, const std::vector<T>& tau);

/// Completes column j of T, which holds Vᴴvⱼ above the diagonal.
template <Scalar T>
void extend_factor(View<T> t, Index j, T tau) {
  for (Index k = 0; k < j; ++k) {
    const T weight = -tau * t(k, j);
    for (Index i = 0; i < k; ++i) t(i, j) += t(i, k) * weight;
    t(k, j) = t(k, k) * weight;
  }
  t(j, j) = tau;
  charge(flop_weight<T> * j * j);
}

/// The width of a block that suits so many reflectors.
inline Index default_width(Index count) { return count < 1000 ? 64 : 128; }

}  // namespace tram::reflectors
