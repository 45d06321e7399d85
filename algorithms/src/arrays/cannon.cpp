// Cannon's product, on an s×s grid whose edges are joined into a torus.
//
//     ↑    ↑    ↑       Row i of A first shifts i places west, and column j of B shifts j places north. Each processor
//  ← [C]←[C]←[C] ←      then has a part of A and one of B with the same inner indices. It multiplies them while both
//     ↑    ↑    ↑       move on to its neighbours, s times. Everyone sends before receiving, into buffered channels.
//  ← [C]←[C]←[C] ←
//
// The inner indices need only be dealt out alike in A and B, so this serves every layout (Brent, end of §4.1).
#include "arrays/cannon.hpp"

#include "tram/algorithms/toolkit.hpp"

namespace tram {
namespace {

template <Scalar T>
void send_back(const Group& ring, int places, const SharedMatrix<T>& block) {
  if (places > 0) ring.send((ring.rank() + ring.size() - places) % ring.size(), block);
}

template <Scalar T>
void receive_from_ahead(const Group& ring, int places, SharedMatrix<T>& block) {
  if (places > 0) block = ring.receive<SharedMatrix<T>>((ring.rank() + places) % ring.size());
}

}  // namespace

template <Scalar T>
void cannon(const Processor& self, Op op_a, const ConstPart<T>& a, Op op_b, const ConstPart<T>& b, const Part<T>& c) {
  const int side = self.row.size();
  const LocalAxis& inner = op_a == Op::none ? a.columns : a.rows;
  SharedMatrix<T> left =
      freeze(redistribute(self, op_a, a, c.rows, self.over_columns(inner.size, inner.tile)).release());
  SharedMatrix<T> right =
      freeze(redistribute(self, op_b, b, self.over_rows(inner.size, inner.tile), c.columns).release());

  const auto shift = [&](int west, int north, auto meanwhile) {
    send_back(self.row, west, left);
    send_back(self.column, north, right);
    meanwhile();
    receive_from_ahead(self.row, west, left);
    receive_from_ahead(self.column, north, right);
  };
  shift(self.site.row, self.site.column, [] {});
  for (int step = 1; step <= side; ++step) {
    const int places = step < side ? 1 : 0;
    shift(places, places, [&] { blas::gemm_yielding<T>(1, Op::none, *left, Op::none, *right, step > 1, c.local); });
    self.progress(static_cast<double>(step) / side);
  }
}

TRAM_INSTANTIATE(cannon);

}  // namespace tram
