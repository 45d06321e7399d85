// What workers send one another, whether through a ring between threads or a link between nodes.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

namespace tram::detail {

/// Bytes that stay valid and unchanged while `owner` lives. The last owner may let go on any thread.
struct Segment {
  const std::byte* data = nullptr;
  std::size_t size = 0;
  std::shared_ptr<const void> owner;
  /// Whether its one reader may keep the memory and write to it. It is then aligned to a cache line, with another to
  /// spare.
  bool adoptable = false;
};

/// A serialized value: the concatenation of its segments, whose boundaries mean nothing.
using Packet = std::vector<Segment>;

/// Names a channel within its network.
struct ChannelKey {
  std::uint16_t family = 0;  ///< 0 for the driver's single channels; otherwise a set of links or a mesh.
  std::uint16_t type = 0;    ///< The registered value type.
  std::uint32_t from = 0;    ///< The writer's virtual processor; for a single channel, its number.
  std::uint32_t to = 0;      ///< The reader's virtual processor.
  std::uint32_t lane = 0;    ///< Tells apart channels that agree in all else.
  friend bool operator==(const ChannelKey&, const ChannelKey&) = default;
};

/// The fixed part of a message. Links carry it as plain bytes and do not look inside.
struct Header {
  std::uint8_t kind = 0;
  std::uint8_t flags = 0;
  std::uint16_t sender = 0;  ///< A worker.
  std::uint32_t network = 0;
  ChannelKey channel;
  std::uint64_t ticket = 0;
  alignas(8) std::array<std::byte, 16> small{};  ///< A short value, or within a node the address of any value.
};
static_assert(std::has_unique_object_representations_v<Header> && sizeof(Header) == 48);

/// The variable part of a message.
struct Payload {
  Packet packet;
  std::shared_ptr<void> value;  ///< Within a node, a value that was moved and not serialized.
};

struct Message {
  Header header;
  std::unique_ptr<Payload> payload;  ///< Null if there is none.
};

/// How long a message to another node may wait for other traffic to ride on.
enum class Urgency : unsigned char {
  now,
  soon,  ///< Until the next flush, and about a millisecond at most.
  idle,  ///< Until the next flush or heartbeat.
};

}  // namespace tram::detail
