#include "tridiagonal/hermitian.hpp"

#include "tridiagonal/band.hpp"

namespace tram::eigen {

namespace {

/// From this many on, an all-reduce for each column costs more than the second stage's arithmetic.
constexpr int least_for_two_stages = 16;
/// One stage reads the triangle for each column. From about this order on, no cache holds it, and that costs more too.
constexpr Index least_order_for_two_stages = 2200;

/// V = QV, for the reflectors that start `offset` rows below A's diagonal.
template <Scalar T>
void transform_back(const Processor& self, const Part<T>& a, Index offset, const std::vector<T>& tau,
                    const Part<T>& v) {
  if (std::all_of(tau.begin(), tau.end(), [](T x) { return x == T{}; })) return;
  const Phase phase("transform back");
  const Index n = a.rows.size;
  reflectors::apply(self, Op::none, a({offset, n}, {0, n - offset}), tau, v.row_range({offset, n}));
}

}  // namespace

Index reduction_width(Index asked, Index n, int processors) {
  const Index usual = processors >= least_for_two_stages && n >= 1500 ? 64 : 32;
  return std::min(asked > 0 ? asked : usual, std::max<Index>(n - 1, 1));
}

bool has_two_stages(Index width, Index n, Index vectors, int processors) {
  const bool pays = processors >= least_for_two_stages || n >= least_order_for_two_stages + vectors / 3;
  return pays && width >= 4 && n > 2 * width;
}

template <Scalar T>
Reduced<T> reduce_hermitian(const Processor& self, const Part<T>& a, Index block, Index vectors) {
  const Index width = reduction_width(block, a.rows.size, self.all.size());
  if (!has_two_stages(width, a.rows.size, vectors, self.all.size())) return reduce_to_tridiagonal(self, a, width);
  // A = Q₁ B Q₁ᴴ, and B = Q₂ T Q₂ᴴ
  Reduced<T> reduced{.tau = reduce_to_band(self.stretch(0, 0.7), a, width), .band = width};
  reduced.t = chase_bulges<T>(self.stretch(0.7, 1), a, width, vectors > 0 ? &reduced.log : nullptr);
  return reduced;
}

template <Scalar T>
void undo_reduction(const Processor& self, const Part<T>& a, Reduced<T> reduced, const Part<T>& v) {
  if (reduced.band > 1) undo_chase(self.stretch(0, 0.6), std::move(reduced.log), v);
  transform_back(self, a, reduced.band, reduced.tau, v);
}

TRAM_INSTANTIATE(reduce_hermitian);
TRAM_INSTANTIATE(undo_reduction);

}  // namespace tram::eigen
