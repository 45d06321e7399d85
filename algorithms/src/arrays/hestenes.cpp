// Hestenes's method on the paper's linear array (Brent, sections 6.1 and 6.2).
//
//   [a₀ a₁] ⇄ [a₂ a₃] ⇄ ... ⇄ [aₙ₋₂ aₙ₋₁]
//
// Each board holds two columns of A, with those of V beneath them. In a round it makes the two orthogonal, and then
// they walk to the next boards. After a sweep, word goes along the line and back of whether any column was rotated.
#include "arrays/hestenes.hpp"

#include "arrays/boards.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::hestenes {
namespace {

/// Makes the top parts of two columns orthogonal, by a rotation with |θ| ≤ π/4, unless they are within the threshold
/// already. Returns whether it rotated them.
template <Scalar T>
bool rotate_pair(Index height, double null_norm, Matrix<T>& x, Matrix<T>& y) {
  double xx = std::real(blas::inner_product(height, x.data(), x.data()));
  double yy = std::real(blas::inner_product(height, y.data(), y.data()));
  if (std::min(xx, yy) < null_norm * null_norm) return false;
  const T xy = blas::inner_product(height, x.data(), y.data());
  const auto rotation = annihilate(xx, xy, yy, boards::orthogonality_tolerance(height));
  if (rotation.turns()) blas::rotate_columns(x.rows(), x.data(), y.data(), rotation.c, rotation.s);
  return rotation.turns();
}

template <Scalar T>
int board_process(const Processor& self, Links<Matrix<T>> links, Links<bool> votes, Part<T> a, Part<T> v,
                  Schedule schedule) {
  const Range top{0, a.rows.size};
  const Range bottom{top.end, top.end + v.rows.size};
  std::array<Matrix<T>, 2> seats;
  for (Index j = 0; j < a.local.columns(); ++j) {
    seats[j] = Matrix<T>::uninitialized(bottom.end, 1);
    copy<T>(a.local.column_range({j, j + 1}), seats[j](top, {0, 1}));
    copy<T>(v.local.column_range({j, j + 1}), seats[j](bottom, {0, 1}));
  }

  int sweeps = 1;
  for (; sweeps <= schedule.max_sweeps; ++sweeps) {
    const Phase phase("sweep");
    bool rotated = false;
    boards::sweep(schedule.ordering, a.columns.size, links, self.site.processor, seats,
                  [&](Matrix<T>& x, Matrix<T>& y) {
                    if (x.size() == 0 || y.size() == 0) return false;
                    rotated |= rotate_pair(top.end, schedule.null_norm, x, y);
                    return true;
                  });
    if (!boards::any_in_row(votes, rotated)) break;
    self.progress(boards::fraction_after(sweeps, 10));
  }

  for (Index j = 0; j < a.local.columns(); ++j) {
    copy<T>(seats[j](top, {0, 1}), a.local.column_range({j, j + 1}));
    copy<T>(seats[j](bottom, {0, 1}), v.local.column_range({j, j + 1}));
  }
  return sweeps;
}

}  // namespace

template <Scalar T>
int orthogonalize(DistMatrix<T>& a, DistMatrix<T>* v, const Schedule& schedule, const Progress& progress) {
  const Layout stored = a.layout();
  const Index n = a.columns();
  const Layout by_pairs = Layout::block_cyclic(Grid(1, boards::count(schedule.ordering, n)), a.rows(), 2);
  a = in_layout(std::move(a), by_pairs);
  DistMatrix<T> rotations = identity<T>(a.machine(), v ? n : 0, n, by_pairs);
  require_room(a.machine(), by_pairs.grid(), static_cast<double>(a.rows() + rotations.rows()) * n * sizeof(T),
               "Hestenes's array");

  GridNetwork network(a);
  const int sweeps = network.run<board_process<T>>(
      Stage{"sweeps", progress}, network.links<Matrix<T>>("columns", boards::link_capacity),
      network.links<bool>("turned", boards::link_capacity), a, rotations, schedule);
  a = in_layout(std::move(a), stored);
  if (v) *v = in_layout(std::move(rotations), stored);
  return sweeps;
}

TRAM_INSTANTIATE(orthogonalize);

}  // namespace tram::hestenes
