#include "tridiagonal/hermitian.hpp"

#include "tram/algorithms/detail/instantiate.hpp"
#include "tridiagonal/band.hpp"

namespace tram::eigen {

namespace {

/// Fewer lose more by the second stage's arithmetic than by an all-reduce for each column.
constexpr int least_for_two_stages = 16;

/// V = QV, for the reflectors that start `offset` rows below A's diagonal.
template <Scalar T>
void transform_back(const Processor& self, const Part<T>& a, Index offset, const std::vector<T>& tau,
                    const Part<T>& v) {
  if (std::all_of(tau.begin(), tau.end(), [](T x) { return x == T{}; })) return;
  const Phase phase("transform back");
  const Index n = a.rows.size;
  reflectors::apply(self, Op::none, a({offset, n}, {0, n - offset}), tau, v.row_range({offset, n}));
}

template <Scalar T>
std::vector<double> in_two_stages(const Processor& self, const Part<T>& a, const std::optional<Part<T>>& v, Index band,
                                  Index first) {
  const auto stretch = [&](double from, double to) { return self.stretch(v ? from : 2 * from, v ? to : 2 * to); };
  // A = Q₁ B Q₁ᴴ, and B = Q₂ T Q₂ᴴ
  const std::vector<T> tau = reduce_to_band(stretch(0, 0.3), a, band);
  ChaseLog<T> log;
  Tridiagonal t = chase_bulges<T>(stretch(0.3, 0.45), a, band, v ? &log : nullptr);
  // T = Z Λ Zᵀ
  std::vector<double> values = divide_and_conquer(stretch(0.45, 0.5), std::move(t), v, first);
  // V = Q₁ Q₂ Z
  if (v) undo_chase(stretch(0.5, 0.8), std::move(log), *v);
  if (v) transform_back(self, a, band, tau, *v);
  return values;
}

}  // namespace

Index reduction_width(Index asked, Index n, int processors) {
  const Index usual = processors >= least_for_two_stages && n >= 1500 ? 64 : 32;
  return std::min(asked > 0 ? asked : usual, std::max<Index>(n - 1, 1));
}

bool has_two_stages(Index width, Index n, int processors) {
  return processors >= least_for_two_stages && width >= 4 && n > 2 * width;
}

template <Scalar T>
std::vector<double> solve_hermitian(const Processor& self, const Part<T>& a, const std::optional<Part<T>>& v,
                                    Index block, Index first) {
  const Index n = a.rows.size;
  if (n == 0) return {};
  const Index width = reduction_width(block, n, self.all.size());
  if (has_two_stages(width, n, self.all.size())) return in_two_stages(self, a, v, width, first);
  const double reduced = v ? 0.4 : 0.9;

  // A = Q T Qᴴ
  auto [t, tau] = reduce_to_tridiagonal(self.stretch(0, reduced), a, width);
  // T = Z Λ Zᵀ
  std::vector<double> values = divide_and_conquer(self.stretch(reduced, v ? 0.6 : 1), std::move(t), v, first);
  // V = Q Z
  if (v) transform_back(self, a, 1, tau, *v);
  return values;
}

TRAM_INSTANTIATE(solve_hermitian);

}  // namespace tram::eigen
