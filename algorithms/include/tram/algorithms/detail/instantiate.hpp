// Explicit instantiation for both element types, without repeating a signature.
#pragma once

#include "tram/algorithms/matrix.hpp"

/// Instantiates a function template that has one parameter, the element type, and is not overloaded.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define TRAM_INSTANTIATE(function)                      \
  template decltype(function<double>) function<double>; \
  template decltype(function<Complex>) function<Complex>
// NOLINTEND(bugprone-macro-parentheses)
