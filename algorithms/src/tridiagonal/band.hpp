// The reduction to tridiagonal form in two stages (Bischof, Lang and Sun): A = Q₁ B Q₁ᴴ for a band B, and B = Q₂ T Q₂ᴴ.
// It has more arithmetic than one stage, but O(n / b) passes over A and rounds of messages among all, in place of n.
#pragma once

#include "tridiagonal/tridiagonal.hpp"

namespace tram::eigen {

/// Leaves B in the diagonal and the `band` subdiagonals of A, and Q₁'s reflectors below them. Returns their τ.
template <Scalar T>
std::vector<T> reduce_to_band(const Processor& self, const Part<T>& a, Index band);

/// Q₂, as the product of a reflector H(s, k) for each sweep s and cell k, by sweeps and then by cells. It acts on at
/// most `band` rows, from row s + 1 + k × band on.
template <Scalar T>
struct ChaseLog {
  /// The reflectors of this many sweeps are applied together.
  static constexpr Index sweeps_in_a_batch = 32;

  Index order = 0;
  Index band = 0;
  Index cells = 0;  ///< Of each processor: processor p has the cells from p × cells on.
  /// For each batch, this processor's reflectors as columns, cell by cell. τ stands in place of the leading 1.
  std::vector<Matrix<T>> batches;

  /// The rows from the first of this processor's on, in a sweep.
  [[nodiscard]] Index rows_left(int processor, Index sweep) const {
    return order - sweep - 1 - processor * cells * band;
  }
  [[nodiscard]] Index cells_at_work(int processor, Index sweep) const {
    return std::clamp<Index>((rows_left(processor, sweep) + band - 1) / band, 0, cells);
  }
};

/// T, for the B that is in A. If there is a log, it gets Q₂.
template <Scalar T>
Tridiagonal chase_bulges(const Processor& self, const Part<const T>& a, Index band, ChaseLog<T>* log);

/// Z = Q₂Z.
template <Scalar T>
void undo_chase(const Processor& self, ChaseLog<T> log, const Part<T>& z);

}  // namespace tram::eigen
