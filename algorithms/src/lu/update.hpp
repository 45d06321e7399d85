// What a factored panel does to the columns on its right.
#pragma once

#include "lu/panel.hpp"

namespace tram::elimination {

/// Exchanges the rows of `a` as the panel did, then sets A₁₂ = L₁₁⁻¹ A₁₂ and A₂₂ −= L₂₁ A₁₂. `a` is some whole columns
/// of the matrix, or of one whose rows are dealt out alike. The processors of a column of the grid call it together.
template <Scalar T>
void update(const dist::Processor& self, const Panel<T>& panel, const dist::Part<T>& a);

/// The coordinate that does step k's work for its whole row or column of the grid: the owner of those indices, or, if
/// they have several, each in turn.
inline int leader(const Axis& axis, Range k) {
  return axis.run_end(k.begin) >= k.end ? axis.owner(k.begin) : static_cast<int>(k.begin / k.size() % axis.parts);
}

}  // namespace tram::elimination
