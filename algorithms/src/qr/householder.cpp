// Blocked Householder QR (Brent, section 5.3), which has the steps of §5.2 with reflectors for multipliers.
//
//     V, T →  [ ]─[ ]─[ ]       One grid column factors the panel, and look_ahead takes V and T along each grid row.
//              │   │   │        Each grid column sums VᴴC for the columns C that it has.
//     V, T →  [ ]─[ ]─[ ]
#include "qr/householder.hpp"

namespace tram::householder {

template <Scalar T>
reflectors::WyFactors<T> factor(const Processor& self, const Part<T>& a, Index block, Shape shape, Range part) {
  using Block = reflectors::Block<T>;
  const Index m = a.rows.size;
  const Index n = a.columns.size;
  const auto rows = [&](Range k) { return Range{k.begin, shape == Shape::staircase ? std::min(2 * k.end, m) : m}; };
  reflectors::WyFactors<T> factors;

  const auto factor = [&](Range k) {
    // In place of steps 1 to 4: [A₁₁; A₂₁] = (I − VTVᴴ) [R₁₁; 0]
    const Part<T> a1 = a(rows(k), k);
    return reflectors::generate<T>(self, a1, a.columns.leader(k));
  };
  const auto update = [&](const Block& h, Range k, Range j) {
    // Step 5, for the columns j: [R₁₂; A₂₂] = (I − VTᴴVᴴ) [A₁₂; A₂₂]
    const Part<T> a2 = a(rows(k), j);
    reflectors::apply(self, Op::adjoint, h, a2);
  };
  const auto finish = [&](const Block& h, Range k) {
    reflectors::store(h, a(rows(k), k));
    factors.push_back(h.t);
    self.progress(fraction_done(m, n, k.end));
  };
  // On a single column of the grid, nobody waits for the next panel.
  const LookAhead options{block > 0 ? block : reflectors::default_width(std::min(m, n)), a.columns.parts > 1, part};
  look_ahead(self, a, options, factor, update, finish);
  return factors;
}

TRAM_INSTANTIATE(factor);

}  // namespace tram::householder
