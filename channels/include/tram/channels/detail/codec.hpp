// The encoding of each kind of type. All nodes run one binary, so bytes travel in the machine's own order.
//
// A Codec has `flat` (the value is just its bytes), write(), read(), and either a `reach` or the parts of a Composite.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <complex>
#include <optional>
#include <string>
#include <tuple>
#include <variant>

#include "tram/channels/detail/reflect.hpp"

namespace tram::detail {

enum class Reach { nowhere, placement, anywhere };

/// A value goes as far as all its parts do. `Outer` are the types that it is being looked at as a part of, so that a
/// recursive type is looked at once.
template <class T, class... Outer>
constexpr Reach find_reach() {
  if constexpr ((std::is_same_v<T, Outer> || ...)) {
    return Reach::anywhere;
  } else if constexpr (requires { Codec<T>::reach; }) {
    return Codec<T>::reach;
  } else {
    return Codec<T>::template reach_of_parts<T, Outer...>();
  }
}

template <class T>
constexpr Reach reach_of = find_reach<std::remove_cvref_t<T>>();

/// Whether a T may have a channel's end in it. One with a Serializer may.
template <class T, class... Outer>
constexpr bool may_hold_ends() {
  if constexpr ((std::is_same_v<T, Outer> || ...) || std::is_trivially_copyable_v<T>) {
    return false;
  } else if constexpr (requires { Codec<T>::template parts_may_hold_ends<T>(); }) {
    return Codec<T>::template parts_may_hold_ends<T, Outer...>();
  } else {
    return true;
  }
}

template <class T>
constexpr void require_travels();

[[noreturn]] void throw_malformed(const char* what);

/// Makes and takes apart writers and readers.
struct Wire {
  /// With an `owner` of the value to be written, its large arrays are lent and not copied.
  static Writer writer(std::shared_ptr<const void> owner = nullptr, PlacementContext* context = nullptr);
  /// A writer that only counts.
  static Writer measurer() {
    Writer writer;
    writer.measuring_ = true;
    return writer;
  }
  static std::size_t size(const Writer& writer) { return writer.size_; }
  static bool is_measuring(const Writer& writer) { return writer.measuring_; }
  /// How many open ends a measurer has met.
  static std::size_t& ends(Writer& writer) { return writer.ends_; }
  static Packet finish(Writer& writer);
  /// The packet must outlive the reader.
  static Reader reader(const Packet& packet, PlacementContext* context = nullptr);
  static std::size_t remaining(const Reader& reader) { return reader.remaining_; }
  /// Takes the last `size` bytes from a reader, and returns one for them.
  static Reader split_off(Reader& reader, std::size_t size);
  /// Up to `count` of the expected items that lie together and aligned in the message; perhaps none.
  static std::span<const std::byte> take_run(Reader& reader, std::size_t count, std::size_t size,
                                             std::size_t alignment);
  /// The next `size` bytes, if they are a whole segment that is adoptable; otherwise an empty one.
  static Segment adopt(Reader& reader, std::size_t size);
  /// These throw Error outside a placement or a message.
  static PlacementContext& context(const Writer& writer);
  static PlacementContext& context(const Reader& reader);
};

template <class T>
Packet encode(const T& value) {
  Writer writer = Wire::writer();
  writer.write(value);
  return Wire::finish(writer);
}

template <class T>
T decode(const Packet& packet) {
  Reader reader = Wire::reader(packet);
  return reader.read<T>();
}

template <class T>
struct FlatCodec {
  static constexpr Reach reach = Reach::anywhere;
  static constexpr bool flat = true;
  static void write(Writer& writer, const T& value) { writer.write_bytes(&value, sizeof(T)); }
  static T read(Reader& reader) {
    T value;
    reader.read_bytes(&value, sizeof(T));
    return value;
  }
};

template <class... Parts>
struct Composite {
  static constexpr bool flat = false;
  template <class... Outer>
  static constexpr Reach reach_of_parts() {
    return std::min({Reach::anywhere, find_reach<std::remove_cvref_t<Parts>, Outer...>()...});
  }
  template <class... Outer>
  static constexpr bool parts_may_hold_ends() {
    return (may_hold_ends<std::remove_cvref_t<Parts>, Outer...>() || ...);
  }
};

/// Its functions exist so that the compiler shows one error, that of require_travels.
template <class T>
struct NoCodec {
  static constexpr Reach reach = Reach::nowhere;
  static constexpr bool flat = false;
  static void write(Writer& /*writer*/, const T& /*value*/) { require_travels<T>(); }
  static std::decay_t<T> read(Reader& /*reader*/) {
    require_travels<T>();
    __builtin_unreachable();
  }
};

template <class T>
struct HookCodec {
  static constexpr Reach reach = requires { Serializer<T>::placement_only; }
  ? Reach::placement : Reach::anywhere;
  static constexpr bool flat = false;
  static void write(Writer& writer, const T& value) { Serializer<T>::write(writer, value); }
  static T read(Reader& reader) { return Serializer<T>::read(reader); }
};

template <class T>
void write_part(Writer& writer, const T& part) {
  Codec<T>::write(writer, part);
}

/// Pairs, tuples and structs: the parts in order. Braces make the reads happen in that order.
template <class T, class Parts>
struct PartsCodec;
template <class T, class... Parts>
struct PartsCodec<T, std::tuple<Parts...>> : Composite<Parts...> {
  static void write(Writer& writer, const T& value) {
    const auto write_all = [&](const auto&... parts) { (write_part(writer, parts), ...); };
    if constexpr (std::is_aggregate_v<T>) {
      std::apply(write_all, tie_members(value));
    } else {
      std::apply(write_all, value);
    }
  }
  static T read([[maybe_unused]] Reader& reader) { return T{reader.read<std::remove_cvref_t<Parts>>()...}; }
};

template <class T>
concept Container = requires(T& c) {
  typename T::allocator_type;
  c.size();
  c.insert(c.end(), std::declval<typename T::value_type>());
};

template <class T>
struct ContainerCodec : Composite<typename T::value_type> {
  using Item = typename T::value_type;
  static constexpr bool contiguous = Codec<Item>::flat && requires(T & c) { c.data(); };

  static void write(Writer& writer, const T& items) {
    writer.write<std::uint64_t>(items.size());
    if constexpr (contiguous) {
      writer.lend_bytes(items.data(), items.size() * sizeof(Item));
    } else {
      for (const Item& item : items) write_part(writer, item);
    }
  }
  static T read(Reader& reader) {
    const auto count = reader.read<std::uint64_t>();
    T items;
    if constexpr (contiguous) {
      reader.expect(count, sizeof(Item));
      items.reserve(count);
      for (std::size_t done = 0; done < count; done = items.size()) {
        // Appending in place spares the zeros of resize(), which cost as much as the copy.
        if (const auto run = Wire::take_run(reader, count - done, sizeof(Item), alignof(Item)); !run.empty()) {
          const auto* first = reinterpret_cast<const Item*>(run.data());
          items.insert(items.end(), first, first + run.size() / sizeof(Item));
          continue;
        }
        items.resize(std::min<std::size_t>(count, done + (16 << 10) / sizeof(Item) + 1));
        reader.read_bytes(items.data() + done, (items.size() - done) * sizeof(Item));
      }
    } else {
      for (std::uint64_t i = 0; i < count; ++i) items.insert(items.end(), reader.read<Item>());
    }
    return items;
  }
};

template <class T>
constexpr bool is_flat_class = false;
template <class T>
constexpr bool is_flat_class<std::complex<T>> = true;
template <class Rep, class Period>
constexpr bool is_flat_class<std::chrono::duration<Rep, Period>> = true;
template <class Clock, class Duration>
constexpr bool is_flat_class<std::chrono::time_point<Clock, Duration>> = true;
template <class T, std::size_t N>
constexpr bool is_flat_class<std::array<T, N>> = Codec<T>::flat;

template <class T>
constexpr bool has_hook = requires {
  sizeof(Serializer<T>);
};
template <class T>
constexpr bool has_hook<std::optional<T>> = has_hook<T>;
template <class T, std::size_t N>
constexpr bool has_hook<std::array<T, N>> = has_hook<T>;
template <class... Cases>
constexpr bool has_hook<std::variant<Cases...>> = (has_hook<Cases> || ...);

template <class T>
constexpr bool is_std_array = false;
template <class T, std::size_t N>
constexpr bool is_std_array<std::array<T, N>> = true;

// The members of a struct that are not taken apart; of those, the ones that travel; and the ones whose bytes do.
template <class T>
struct Leaf : std::bool_constant<!std::is_aggregate_v<T> || std::is_empty_v<T> || has_hook<T> || is_std_array<T>> {};
template <class T>
constexpr bool is_travelling_leaf = requires {
  requires Leaf<T>::value && find_reach<T>()
  != Reach::nowhere;
};
template <class T>
struct TravellingLeaf : std::bool_constant<is_travelling_leaf<T>> {};
template <class T>
struct RawLeaf : std::bool_constant<TravellingLeaf<T>::value && !has_hook<T>> {};

/// A rule that is an object would not arrive with its container.
template <class T>
constexpr bool has_stateful_rule = requires {
  requires !std::is_empty_v<typename T::key_compare>;
}
|| requires { requires !std::is_empty_v<typename T::hasher> || !std::is_empty_v<typename T::key_equal>; };

template <class T>
constexpr auto memberwise_codec() {
  if constexpr (count_members<T>() == 0 || count_members<T>() > max_members || has_parts_in_a_base<T>) {
    return std::type_identity<NoCodec<T>>{};
  } else {
    return std::type_identity<PartsCodec<T, decltype(tie_members(std::declval<const T&>()))>>{};
  }
}

template <class T>
constexpr auto trivial_struct_codec() {
  if constexpr (all_leaves<T, Leaf, RawLeaf>) {
    return std::type_identity<FlatCodec<T>>{};
  } else if constexpr (all_leaves<T, Leaf, TravellingLeaf>) {
    return memberwise_codec<T>();
  } else {
    return std::type_identity<NoCodec<T>>{};
  }
}

template <class T>
constexpr auto choose_codec() {
  using std::type_identity;
  if constexpr (requires { sizeof(Serializer<T>); }) {
    return type_identity<HookCodec<T>>{};
  } else if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T> || is_flat_class<T>) {
    return type_identity<FlatCodec<T>>{};
  } else if constexpr (Container<T>) {
    return std::conditional<has_stateful_rule<T>, NoCodec<T>, ContainerCodec<T>>{};
  } else if constexpr (!std::is_aggregate_v<T> || std::is_array_v<T>) {
    return type_identity<NoCodec<T>>{};
  } else if constexpr (!std::is_trivially_copyable_v<T>) {
    return memberwise_codec<T>();
  } else {
    return trivial_struct_codec<T>();
  }
}

template <class T>
struct Codec : decltype(choose_codec<T>())::type {};

template <>
struct Codec<bool> : Composite<> {
  static void write(Writer& writer, bool value) { writer.write<unsigned char>(value); }
  static bool read(Reader& reader) { return reader.read<unsigned char>() != 0; }
};

template <class A, class B>
struct Codec<std::pair<A, B>> : PartsCodec<std::pair<A, B>, std::tuple<A, B>> {};
template <class... Parts>
struct Codec<std::tuple<Parts...>> : PartsCodec<std::tuple<Parts...>, std::tuple<Parts...>> {};

template <class T, std::size_t N>
requires(!Codec<T>::flat) struct Codec<std::array<T, N>> : Composite<T> {
  static void write(Writer& writer, const std::array<T, N>& items) {
    for (const T& item : items) write_part(writer, item);
  }
  static std::array<T, N> read(Reader& reader) {
    std::array<T, N> items{};
    for (T& item : items) item = reader.read<T>();
    return items;
  }
};

/// Something that holds one T or none.
template <class Holder, class T>
struct MaybeCodec : Composite<T> {
  static void write(Writer& writer, const Holder& holder) {
    writer.write(static_cast<bool>(holder));
    if (holder) write_part<T>(writer, *holder);
  }
  static Holder read(Reader& reader) {
    if (!reader.read<bool>()) return Holder();
    if constexpr (std::is_same_v<Holder, std::optional<T>>) {
      return Holder(std::in_place, reader.read<T>());
    } else {
      return std::make_unique<T>(reader.read<T>());
    }
  }
};
template <class T>
struct Codec<std::optional<T>> : MaybeCodec<std::optional<T>, T> {};
template <class T>
struct Codec<std::unique_ptr<T>> : MaybeCodec<std::unique_ptr<T>, T> {};
template <class T>
struct Codec<std::shared_ptr<const T>> : MaybeCodec<std::shared_ptr<const T>, T> {};

template <class... Cases>
struct Codec<std::variant<Cases...>> : Composite<Cases...> {
  using Variant = std::variant<Cases...>;
  static void write(Writer& writer, const Variant& value) {
    writer.write(static_cast<std::uint32_t>(value.index()));
    std::visit([&](const auto& held) { write_part(writer, held); }, value);
  }
  static Variant read(Reader& reader) { return read_case<0>(reader, reader.read<std::uint32_t>()); }

  template <std::size_t I>
  static Variant read_case(Reader& reader, std::uint32_t index) {
    if constexpr (I == sizeof...(Cases)) {
      throw_malformed("a variant has no such case");
    } else {
      if (index != I) return read_case<I + 1>(reader, index);
      return Variant(std::in_place_index<I>, reader.read<std::variant_alternative_t<I, Variant>>());
    }
  }
};

template <class T>
constexpr void require_travels() {
  static_assert(reach_of<T> != Reach::nowhere,
                "This type cannot travel between nodes: it holds a pointer, a view or private members, or has a base "
                "class. Specialize tram::Serializer for it, or use a local tram::channel.");
  static_assert(reach_of<T> != Reach::placement,
                "Barriers, links, meshes and resident data travel only as arguments of placed processes. A channel's "
                "end travels only if its values can.");
}

}  // namespace tram::detail
