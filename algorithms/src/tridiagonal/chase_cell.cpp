#include "tridiagonal/chase_cell.hpp"

#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/local/simd.hpp"
#include "tridiagonal/reflection.hpp"

namespace tram::eigen {
namespace {

/// A −= x₀y₀ᴴ + x₁y₁ᴴ, or only A's lower triangle. The xs go on with zeros for the margin.
template <Scalar T, bool lower>
struct RankTwo {
  View<T> a;
  std::array<const T*, 2> x;
  std::array<const T*, 2> y;

  template <class Vector>
  [[gnu::always_inline]] void run() const {
    constexpr Index step = sizeof(Vector) / sizeof(T);
    const RankTwo own = *this;  // Stores cannot change a copy, so it stays in registers.
    Vector offsets;
    for (int lane = 0; lane < int{sizeof(Vector) / sizeof(double)}; ++lane) offsets[lane] = lane >> int{is_complex<T>};
    for (Index i = 0; i < own.a.rows(); i += step) {
      Vector xs[2];
      Vector xs_times_i[2];
      for (int k = 0; k < 2; ++k) {
        simd::load(xs[k], own.x[k] + i);
        xs_times_i[k] = xs[k];
        simd::times_i(xs_times_i[k]);
      }
      const Index end = lower ? std::min(i + step, own.a.columns()) : own.a.columns();
      for (Index j = 0; j < end; ++j) {
        Vector old;
        simd::load(old, &own.a(i, j));
        Vector fresh = old;
        for (int k = 0; k < 2; ++k) {
          fresh -= xs[k] * std::real(own.y[k][j]);
          if constexpr (is_complex<T>) fresh += xs_times_i[k] * own.y[k][j].imag();
        }
        if (lower && j > i) fresh = offsets >= static_cast<double>(j - i) ? fresh : old;
        simd::store(fresh, &own.a(i, j));
      }
    }
  }
};

}  // namespace

template <Scalar T>
CellSweeper<T>::CellSweeper(Index band) : near_diagonal_(band), near_e_(band, band / cell_margin * cell_margin) {
  for (Index j = 0; j < band; ++j) near_diagonal_[j] = j / cell_margin * cell_margin;
  for (std::vector<T>* vector : {&v_, &w_, &u_, &ev_, &y_, &z_}) vector->resize(2 * band + cell_margin);
}

template <Scalar T>
void CellSweeper<T>::multiply(View<T> cell, const std::vector<Index>& first, const std::vector<T>& x) {
  const Index rows = (cell.rows() + cell_margin - 1) / cell_margin * cell_margin;
  std::fill_n(y_.begin(), rows, T{});
  std::fill_n(z_.begin(), cell.columns(), T{});
  blas::staircase_products<T>({cell.data(), rows, cell.columns(), cell.stride()},
                              std::span(first).first(cell.columns()), {x.data(), v_.data()}, {y_.data(), z_.data()},
                              false);
}

template <Scalar T>
void CellSweeper<T>::sweep(View<T> cell, std::vector<T>& reflector) {
  const Index size = cell.columns();
  const View<T> d = cell.row_range({0, size});
  const View<T> e = cell.row_range({size, cell.rows()});
  const T tau = std::exchange(reflector[0], T{1});
  std::fill(std::ranges::copy(reflector, v_.begin()).out, v_.end(), T{});
  multiply(cell, near_diagonal_, v_);

  // D −= vwᴴ + wvᴴ, where w = τDv − ½|τ|²(vᴴDv) v. Both products took in the diagonal.
  for (Index i = 0; i < size; ++i) w_[i] = y_[i] + z_[i] - std::real(d(i, i)) * v_[i];
  const double shift = std::real(conjugate(tau) * tau) * std::real(dot(v_.data(), w_.data(), size)) / 2;
  for (Index i = 0; i < size; ++i) w_[i] = tau * w_[i] - shift * v_[i];
  std::fill_n(&w_[size], cell_margin, T{});
  simd::run_with_vectors(RankTwo<T, true>{d, {v_.data(), w_.data()}, {w_.data(), v_.data()}});
  blas::charge_kernel(flop_weight<T> * (size * (2 * size + 10) + e.rows() * (4 * size + 8)), 1);
  reflector.resize(e.rows());
  if (e.empty()) return;

  // EH = E − (τEv) vᴴ, and G = I − σuuᴴ
  for (Index i = 0; i < e.rows(); ++i) {
    ev_[i] = tau * y_[size + i];
    reflector[i] = e(i, 0) - ev_[i];
  }
  std::fill_n(&ev_[e.rows()], cell_margin, T{});
  const auto [sigma, beta] = reflect(std::span(reflector));
  T* const u = &u_[size];
  std::fill(std::ranges::copy(reflector, u).out, u_.data() + u_.size(), T{});
  reflector[0] = sigma;

  // GᴴEH = EH − u (σ (EH)ᴴu)ᴴ
  multiply(cell, near_e_, u_);
  const T overlap = dot(ev_.data(), u, e.rows());
  for (Index j = 0; j < size; ++j) z_[j] = sigma * (z_[j] - overlap * v_[j]);
  simd::run_with_vectors(RankTwo<T, false>{e, {ev_.data(), u}, {v_.data(), z_.data()}});
  std::fill_n(e.data(), e.rows(), T{});
  e(0, 0) = beta;
}

template class CellSweeper<double>;
template class CellSweeper<Complex>;

}  // namespace tram::eigen
