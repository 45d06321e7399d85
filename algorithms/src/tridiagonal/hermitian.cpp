#include "tridiagonal/hermitian.hpp"

#include "tram/algorithms/detail/instantiate.hpp"
#include "tridiagonal/tridiagonal.hpp"

namespace tram::eigen {

Index reduction_width(Index asked, Index n) { return std::min(asked > 0 ? asked : 32, std::max<Index>(n - 1, 1)); }

template <Scalar T>
std::vector<double> solve_hermitian(const Processor& self, const Part<T>& a, const std::optional<Part<T>>& v,
                                    Index block) {
  const Index n = a.rows.size;
  if (n == 0) return {};
  const double reduced = v ? 0.4 : 0.9;

  // A = Q T Qᴴ
  auto [t, tau] = reduce_to_tridiagonal(self.stretch(0, reduced), a, reduction_width(block, n));
  // T = Z Λ Zᵀ
  std::vector<double> values = divide_and_conquer(self.stretch(reduced, v ? 0.6 : 1), std::move(t), v);
  // V = Q Z
  if (v && std::any_of(tau.begin(), tau.end(), [](T x) { return x != T{}; })) {
    const Phase phase("transform back");
    reflectors::apply(self, Op::none, a({1, n}, {0, n - 1}), tau, v->row_range({1, n}));
  }
  return values;
}

TRAM_INSTANTIATE(solve_hermitian);

}  // namespace tram::eigen
