// What a channel needs to do with values whose type it does not know.
#pragma once

#include <cstdint>
#include <memory>
#include <new>
#include <optional>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include "tram/channels/serialize.hpp"

namespace tram::detail {

struct Measurement {
  std::size_t bytes = 0;
  std::size_t ends = 0;  ///< Those of channels, and open.
};

template <class T>
Measurement measure_value(const T& value) {
  Writer measurer = Wire::measurer();
  Codec<T>::write(measurer, value);
  return {Wire::size(measurer), Wire::ends(measurer)};
}

struct ValueOps {
  std::size_t size;
  std::size_t alignment;
  bool small = false;     ///< Can be copied as bytes into a message's header.
  bool measured = false;  ///< Whether traffic is counted by `measure`, because values differ in size.
  bool may_hold_ends = false;
  void (*deliver)(void* value, void* optional);  ///< Moves a T into a std::optional<T>.
  void (*construct)(void* value, void* place);   ///< Moves a T into raw memory.
  void (*destroy)(void* value);
  std::shared_ptr<void> (*move_to_heap)(void* value);
  void (*encode)(Writer&, const void* value) = nullptr;  ///< Null on local channels, as are those that follow.
  std::shared_ptr<void> (*decode)(Reader&) = nullptr;
  void (*use_up)(void* value) = nullptr;  ///< Moves a T away, which closes the ends in it.
  Measurement (*measure)(const void* value) = nullptr;
};

/// The same for code that knows the type, and so can inline them.
template <class T>
struct TypedOps {
  static constexpr std::size_t size = sizeof(T);
  static constexpr bool measured = !std::is_trivially_copyable_v<T>;
  static void deliver(void* value, void* optional) {
    // The optional is empty, so it need not be read, as emplace would.
    new (optional) std::optional<T>(std::in_place, std::move(*static_cast<T*>(value)));
  }
  static void construct(void* value, void* place) { new (place) T(std::move(*static_cast<T*>(value))); }
  static void destroy(void* value) { std::destroy_at(static_cast<T*>(value)); }
  static std::shared_ptr<void> move_to_heap(void* value) {
    return std::make_shared<T>(std::move(*static_cast<T*>(value)));
  }
};

template <class T>
inline constexpr ValueOps local_ops{.size = sizeof(T),
                                    .alignment = alignof(T),
                                    .deliver = TypedOps<T>::deliver,
                                    .construct = TypedOps<T>::construct,
                                    .destroy = TypedOps<T>::destroy,
                                    .move_to_heap = TypedOps<T>::move_to_heap};

template <class T>
inline constexpr ValueOps network_ops = [] {
  ValueOps ops = local_ops<T>;
  ops.small =
      Codec<T>::flat && std::is_trivially_copyable_v<T> && sizeof(T) <= sizeof(Header::small) && alignof(T) <= 8;
  ops.measured = TypedOps<T>::measured;
  ops.encode = [](Writer& writer, const void* value) { Codec<T>::write(writer, *static_cast<const T*>(value)); };
  ops.decode = [](Reader& reader) -> std::shared_ptr<void> { return std::make_shared<T>(Codec<T>::read(reader)); };
  ops.measure = [](const void* value) { return measure_value(*static_cast<const T*>(value)); };
  ops.use_up = [](void* value) { [[maybe_unused]] const T used(std::move(*static_cast<T*>(value))); };
  ops.may_hold_ends = may_hold_ends<T>();
  return ops;
}();

/// See registry.hpp. The number changes only while a node starts.
std::uint16_t register_type(const char* name, const ValueOps& ops, std::uint16_t* number);
template <class T>
inline std::uint16_t type_number = register_type(typeid(T).name(), network_ops<T>, &type_number<T>);

}  // namespace tram::detail
