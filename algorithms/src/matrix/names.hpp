// The names of enumerators, as the command and reports spell them.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <string_view>

#include "tram/runtime/error.hpp"

namespace tram {

/// The enumerator that has this place among `names`. Throws Error, which calls it a `what`, if there is none.
template <class Enum>
Enum parse_name(std::span<const std::string_view> names, std::string_view name, std::string_view what) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    throw Error(ErrorKind::input,
                fmt::format("there is no {} '{}'; the choices are {}", what, name, fmt::join(names, ", ")));
  }
  return static_cast<Enum>(found - names.begin());
}

}  // namespace tram
