// How values travel between nodes.
//
// These travel as they are: arithmetic types and enums; std::string, vector, deque, list, array, map, set and their
// unordered kin; pair, tuple, optional, variant, complex and chrono's times; unique_ptr<T>; shared_ptr<const T>,
// which threads share without a copy; plain structs of such members; and the ends of channels of such values. For any
// other type, specialize Serializer.
//
// An unordered container may arrive in another order. A struct with members that own memory has at most 16, no C
// array and no base class. Of any other, the first 1,024 members and elements of C arrays are checked for pointers. A
// struct may hold its own type in a container or a unique_ptr; each level of a value then takes some of the stack.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "tram/channels/detail/message.hpp"

namespace tram {

/// The hook for users' types. A specialization has
///     static void write(Writer&, const T&);
///     static T read(Reader&);
/// Neither may block or have side effects. write is also called to measure traffic. Messages between threads are
/// moved and never read, so test a Serializer with --nodes or --simulate.
template <class T>
struct Serializer;

namespace detail {
template <class T>
struct Codec;
class PlacementContext;
struct Wire;
}  // namespace detail

/// Takes a value's parts, in order.
class Writer {
 public:
  /// Writes any value that can travel.
  template <class T>
  void write(const T& value) {
    const bool lending = std::exchange(lending_, false);
    detail::Codec<T>::write(*this, value);
    lending_ = lending;
  }
  /// Writes raw bytes.
  void write_bytes(const void* data, std::size_t size) {
    size_ += size;
    if (!measuring_) append(data, size);
  }
  /// Writes raw bytes that the value being written owns. Large ones are sent without a copy.
  void lend_bytes(const void* data, std::size_t size) {
    size_ += size;
    if (!measuring_) lend(data, size);
  }

 private:
  friend struct detail::Wire;
  Writer() = default;
  void append(const void* data, std::size_t size);
  void lend(const void* data, std::size_t size);
  void seal();

  std::size_t size_ = 0;
  std::size_t ends_ = 0;
  bool measuring_ = false;
  bool lending_ = false;
  std::vector<std::byte> open_;
  detail::Packet sealed_;
  std::shared_ptr<const void> owner_;
  detail::PlacementContext* context_ = nullptr;
};

/// Gives back a value's parts, in the order written. Reading past the end throws Error.
class Reader {
 public:
  /// Reads what Writer::write wrote.
  template <class T>
  T read() {
    return detail::Codec<T>::read(*this);
  }
  /// Reads what write_bytes or lend_bytes wrote.
  void read_bytes(void* data, std::size_t size);
  /// Throws Error unless `count` items of `item_bytes` each are still to come. Call it before allocating for them.
  void expect(std::uint64_t count, std::size_t item_bytes) const;

 private:
  friend struct detail::Wire;
  Reader() = default;

  const detail::Segment* segment_ = nullptr;
  std::size_t offset_ = 0;
  std::size_t remaining_ = 0;
  detail::PlacementContext* context_ = nullptr;
};

}  // namespace tram

#include "tram/channels/detail/codec.hpp"

namespace tram {

/// A type whose values can be sent on a network's channels.
template <class T>
concept Travels = (detail::reach_of<T> == detail::Reach::anywhere);

}  // namespace tram
