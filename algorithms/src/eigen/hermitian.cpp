#include "eigen/hermitian.hpp"

#include "dist/instantiate.hpp"
#include "eigen/tridiagonal.hpp"
#include "qr/householder.hpp"

namespace tram::eigen {

Index reduction_width(Index asked, Index n) { return std::min(asked > 0 ? asked : 32, std::max<Index>(n - 1, 1)); }

template <Scalar T>
std::vector<double> solve_hermitian(const dist::Processor& self, const dist::Part<T>& a, const dist::Part<T>* v,
                                    const Tuning& tuning) {
  const Index n = a.rows.size;
  if (n == 0) return {};
  const auto stage = [&](double from, double to) {
    return [&tuning, from, to](double done) {
      if (tuning.progress) tuning.progress(from + (to - from) * done);
    };
  };
  const double reduced = v != nullptr ? 0.4 : 0.9;

  // A = Q T Qᴴ
  auto [t, tau] = reduce_to_tridiagonal(self, a, reduction_width(tuning.block, n), stage(0, reduced));
  // T = Z Λ Zᵀ
  std::vector<double> values = divide_and_conquer(self, std::move(t), v, stage(reduced, v != nullptr ? 0.6 : 0.99));
  // V = Q Z
  if (v != nullptr && std::any_of(tau.begin(), tau.end(), [](T x) { return x != T{}; })) {
    const Phase phase("transform back");
    householder::apply(self, Op::none, a({1, n}, {0, n - 1}), tau, v->row_range({1, n}));
  }
  return values;
}

TRAM_INSTANTIATE(solve_hermitian);

}  // namespace tram::eigen
