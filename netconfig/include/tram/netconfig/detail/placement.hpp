// What the serializers of placement arguments ask of the network being built or started.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <typeinfo>
#include <utility>

#include "tram/channels/detail/core.hpp"
#include "tram/channels/detail/key_table.hpp"
#include "tram/channels/serialize.hpp"

namespace tram {
class Machine;
class Topology;
}  // namespace tram

namespace tram::detail {

class NetworkState;
class Domain;
class Session;
struct NetworkAccess;
struct ResidentHandle;

/// A set of links, or a mesh, of one network.
struct FamilyId {
  std::weak_ptr<Session> session;
  std::uint16_t number = 0;
};

/// How the values of a Resident go into a checkpoint. A number from 1 names it on every node.
struct ResidentCodec {
  Packet (*save)(const std::shared_ptr<void>& value);  ///< The packet borrows the value's large arrays.
  std::shared_ptr<void> (*load)(const Packet& packet);

  static std::uint32_t add(const char* name, ResidentCodec codec);
  static const ResidentCodec& find(std::uint32_t number);
  template <class T>
  static ResidentCodec of() {
    require_travels<T>();
    return {[](const std::shared_ptr<void>& value) {
              Writer writer = Wire::writer(value);
              Codec<T>::write(writer, *static_cast<const T*>(value.get()));
              return Wire::finish(writer);
            },
            [](const Packet& packet) -> std::shared_ptr<void> { return std::make_shared<T>(decode<T>(packet)); }};
  }
  template <class T>
  static inline const std::uint32_t number = add(typeid(T).name(), of<T>());
};

std::shared_ptr<ResidentHandle> make_resident(Machine& machine, const Topology& topology, std::uint32_t codec = 0,
                                              double bytes = 0);
void write_resident(Writer& writer, const std::shared_ptr<ResidentHandle>& handle, bool read_only);
std::shared_ptr<void> read_resident(Reader& reader, std::shared_ptr<void> (*make)());
[[noreturn]] void throw_no_resident_value();

void write_links(Writer& writer, const FamilyId& family);

/// One processor's ports in a set of links.
struct Ports {
  void* memory = nullptr;    ///< For a writing and a reading end at each.
  int count = 0;             ///< Up to the last that leads somewhere.
  std::uint32_t linked = 0;  ///< A bit for each of the first 32 that does. No topology has a gap after those.

  [[nodiscard]] bool has(int port) const {
    if (static_cast<unsigned>(port) < 32) [[likely]]
      return (linked >> port & 1) != 0;
    return port >= 0 && port < count;
  }
};
/// Those of the process whose arguments are being read. Their memory stays until release_ports is given `owner`.
Ports find_ports(Reader& reader, std::uint16_t family, Domain*& owner);
void release_ports(Domain& owner) noexcept;
void open_port(Reader& reader, std::uint16_t family, int port, End& out, End& in);
[[noreturn]] void throw_no_port(int port);
[[noreturn]] void throw_links_placed();

/// The ends that one address has of mesh channels, by side.
using MeshEnds = std::array<KeyTable<End>, 2>;

[[noreturn]] void throw_end_taken(const std::string& channel, Side side);
template <class E>
E take_end(E& end, const std::string& channel) {
  if (!EndAccess::core(end)) throw_end_taken(channel, end.kind);
  record_taken(end);
  return std::move(end);
}

}  // namespace tram::detail
