// Tournament pivoting (Grigori, Demmel and Xiang): all of a panel's pivots from one reduction.
#pragma once

#include "lu/panel.hpp"

namespace tram::elimination {

/// Factors a panel that has the top rows above this processor's others, which `below` deals out. If it meets a pivot
/// that cannot be divided by, it returns false on every member, with the panel as it was.
template <Scalar T>
bool factor_by_tournament(const Group& column, const LocalAxis& below, Panel<T>& panel);

}  // namespace tram::elimination
