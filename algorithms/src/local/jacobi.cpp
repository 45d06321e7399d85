#include "tram/algorithms/local/rotations.hpp"

#include "tram/runtime/process.hpp"

namespace tram {
namespace {

template <Scalar T>
void rotate_columns(const JacobiRotation<T> rotation, View<T> a, Index p, Index q) {
  for (Index i = 0; i < a.rows(); ++i) rotation.apply_right(a(i, p), a(i, q));
}

/// One sweep, cyclic by rows. Returns the number of rotations.
template <Scalar T>
Index sweep(View<T> a, View<T> v, double threshold) {
  const Index n = a.rows();
  const auto mirror_column = [&](Index j) {
    for (Index i = 0; i < n; ++i) a(j, i) = conjugate(a(i, j));
  };
  Index rotations = 0;
  for (Index p = 0; p < n; ++p) {
    // Row p is stale until all its rotations are done: column p stands in for it.
    for (Index q = p + 1; q < n; ++q) {
      double app = std::real(a(p, p));
      double aqq = std::real(a(q, q));
      const JacobiRotation<T> rotation = annihilate(app, conjugate(a(q, p)), aqq, threshold);
      if (!rotation.turns()) continue;
      rotate_columns(rotation, a, p, q);
      rotate_columns(rotation, v, p, q);
      a(p, p) = app;
      a(q, q) = aqq;
      a(p, q) = a(q, p) = 0;
      mirror_column(q);
      ++rotations;
    }
    mirror_column(p);
  }
  charge(6 * flop_weight<T> * static_cast<double>(rotations * (n + v.rows())));
  return rotations;
}

}  // namespace

template <Scalar T>
bool jacobi_sweeps(View<T> a, View<T> v, int sweeps, double threshold) {
  int done = 0;
  while (done < sweeps && sweep(a, v, threshold) > 0) ++done;
  return done > 0;
}

TRAM_INSTANTIATE(jacobi_sweeps);

}  // namespace tram
