// The names by which users choose among methods.
#pragma once

#include "tram/netconfig/detail/text.hpp"

namespace tram {

/// The enumerator whose value is the place of `name` among `names`. If it has none, throws an Error that calls it a
/// `what` and lists the choices.
template <class Enum>
Enum parse_name(std::span<const std::string_view> names, std::string_view name, std::string_view what) {
  return static_cast<Enum>(detail::find_name(names, name, what));
}

}  // namespace tram
