// Finds the members of a plain struct.
#pragma once

#include <algorithm>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace tram::detail {

struct AnyMember {
  template <class T>
  operator T() const {
    __builtin_unreachable();
  }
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

/// Converts to the base classes of T, or else to everything but those.
template <class T, bool bases>
struct AnyPartOf {
  template <class Part>
  requires(std::is_base_of_v<Part, T> == bases && !std::is_same_v<Part, T>) operator Part() const {
    __builtin_unreachable();
  }
};

/// A structured binding cannot take such a struct apart, unless it has only the one member.
template <class T>
constexpr bool has_parts_in_a_base = initializable<T, AnyPartOf<T, true>> &&
                                     (count_members<T>() > 1 ||
                                      initializable<T, AnyPartOf<T, false>, AnyPartOf<T, false>>);

/// Initializes a member that `Leaf` accepts; any other has its own members initialized instead. That would also befall
/// a leaf that was refused, so the verdict of `Good` is given as noexcept.
template <template <class> class Leaf, template <class> class Good = Leaf>
struct AnyOf {
  template <class T>
  requires Leaf<T>::value operator T() const noexcept(Good<T>::value) { __builtin_unreachable(); }
};

template <class T, class Member, std::size_t... I>
constexpr bool takes(std::index_sequence<I...> /*indices*/) {
  return initializable<T, decltype(void(I), Member{})...>;
}

template <class T, class Member, std::size_t... I>
constexpr bool takes_quietly(std::index_sequence<I...> /*indices*/) {
  return requires {
    {
      T { decltype(void(I), Member{}){}... }
    }
    noexcept;
  };
}

constexpr std::size_t max_leaves = 1024;

/// The most initializers, up to max_leaves, that T takes from Member.
template <class T, class Member, std::size_t low = 0, std::size_t high = std::min(sizeof(T), max_leaves)>
constexpr std::size_t count_leaves() {
  constexpr std::size_t middle = (low + high + 1) / 2;
  if constexpr (low == high) {
    return low;
  } else if constexpr (takes<T, Member>(std::make_index_sequence<middle>{})) {
    return count_leaves<T, Member, middle, high>();
  } else {
    return count_leaves<T, Member, low, middle - 1>();
  }
}

/// Whether every member that `Leaf` accepts, at any depth of nesting, is accepted by `Good` too.
template <class T, template <class> class Leaf, template <class> class Good>
constexpr bool all_leaves =
    takes_quietly<T, AnyOf<Leaf, Good>>(std::make_index_sequence<count_leaves<T, AnyOf<Leaf>>()>{});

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
