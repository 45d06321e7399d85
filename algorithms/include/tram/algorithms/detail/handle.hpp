// The state behind a public handle.
#pragma once

#include <memory>

#include "tram/runtime/error.hpp"

namespace tram::detail {

/// A shared pointer that throws Error if it is followed after its object was moved from.
template <class State>
struct Handle {
  std::shared_ptr<State> state;

  State* operator->() const {
    if (!state) throw Error(ErrorKind::input, "these factors were moved from");
    return state.get();
  }
  State& operator*() const { return *operator->(); }
};

}  // namespace tram::detail
