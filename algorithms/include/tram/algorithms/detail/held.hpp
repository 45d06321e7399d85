// The state behind a public handle.
#pragma once

#include <memory>

#include "tram/runtime/error.hpp"

namespace tram::detail {

/// Throws Error if the handle was moved from.
template <class State>
State& held(const std::shared_ptr<State>& state) {
  if (!state) throw Error(ErrorKind::input, "these factors were moved from");
  return *state;
}

}  // namespace tram::detail
