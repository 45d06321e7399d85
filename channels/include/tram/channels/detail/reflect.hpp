// Finds the members of a plain struct.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

namespace tram::detail {

template <class T>
constexpr bool holds_address = std::is_pointer_v<T> || std::is_member_pointer_v<T>;
template <class C, class Traits>
constexpr bool holds_address<std::basic_string_view<C, Traits>> = true;
template <class T, std::size_t N>
constexpr bool holds_address<std::span<T, N>> = true;

struct AnyMember {
  template <class T>
  operator T() const {
    __builtin_unreachable();
  }
};

/// Refuses nested structs, so that their members are initialized one by one.
struct AnyLeaf {
  template <class T>
  requires(!std::is_aggregate_v<T> || std::is_empty_v<T>) operator T() const { __builtin_unreachable(); }
};

/// Converts only to what holds an address.
struct AnyAddress {
  template <class T>
  requires holds_address<T>
  operator T() const { __builtin_unreachable(); }
};

template <class T, class... Members>
constexpr bool initializable = requires {
  T{Members{}...};
};

constexpr std::size_t max_members = 16;

/// Elements of a C array count one by one. Stops just past the most that we can bind.
template <class T, class... Members>
constexpr std::size_t count_members() {
  if constexpr (sizeof...(Members) <= max_members && initializable<T, Members..., AnyMember>) {
    return count_members<T, Members..., AnyMember>();
  } else {
    return sizeof...(Members);
  }
}

/// Whether one of the first members, at any depth of nesting, is a pointer or a view.
template <class T, class... Members>
constexpr bool has_address_member() {
  if constexpr (sizeof...(Members) > 4 * max_members || !initializable<T, Members..., AnyLeaf>) {
    return false;
  } else {
    return initializable<T, Members..., AnyAddress> || has_address_member<T, Members..., AnyLeaf>();
  }
}

/// A tuple of references to the members.
template <class T>
auto tie_members(const T& value) {
  constexpr std::size_t count = count_members<T>();
#define TRAM_TIE(n, ...)               \
  if constexpr (count == (n)) {        \
    const auto& [__VA_ARGS__] = value; \
    return std::tie(__VA_ARGS__);      \
  }
  TRAM_TIE(1, a)
  TRAM_TIE(2, a, b)
  TRAM_TIE(3, a, b, c)
  TRAM_TIE(4, a, b, c, d)
  TRAM_TIE(5, a, b, c, d, e)
  TRAM_TIE(6, a, b, c, d, e, f)
  TRAM_TIE(7, a, b, c, d, e, f, g)
  TRAM_TIE(8, a, b, c, d, e, f, g, h)
  TRAM_TIE(9, a, b, c, d, e, f, g, h, i)
  TRAM_TIE(10, a, b, c, d, e, f, g, h, i, j)
  TRAM_TIE(11, a, b, c, d, e, f, g, h, i, j, k)
  TRAM_TIE(12, a, b, c, d, e, f, g, h, i, j, k, l)
  TRAM_TIE(13, a, b, c, d, e, f, g, h, i, j, k, l, m)
  TRAM_TIE(14, a, b, c, d, e, f, g, h, i, j, k, l, m, n)
  TRAM_TIE(15, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o)
  TRAM_TIE(16, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p)
#undef TRAM_TIE
}

}  // namespace tram::detail
