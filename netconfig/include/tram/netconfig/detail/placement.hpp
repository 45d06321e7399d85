// What the serializers of placement arguments ask of the network being built or started.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include "tram/channels/detail/core.hpp"

namespace tram {
class Machine;
class Topology;
}  // namespace tram

namespace tram::detail {

class Blueprint;
class Session;
struct ResidentHandle;

/// A set of links, or a mesh, of one network.
struct FamilyId {
  std::weak_ptr<Session> session;
  std::uint16_t number = 0;
};

std::shared_ptr<ResidentHandle> make_resident(Machine& machine, const Topology& topology);
void write_resident(Writer& writer, const std::shared_ptr<ResidentHandle>& handle);
std::shared_ptr<void> read_resident(Reader& reader, std::shared_ptr<void> (*make)());
[[noreturn]] void throw_no_resident_value();

void write_links(Writer& writer, const FamilyId& family);
int count_ports(Reader& reader);
/// False if the port leads nowhere.
bool open_port(Reader& reader, std::uint16_t family, int port, End& out, End& in);
[[noreturn]] void throw_no_port(int port);
[[noreturn]] void throw_links_placed();

[[noreturn]] void throw_end_taken();
template <class E>
E take_end(E& end) {
  if (!EndAccess::core(end)) throw_end_taken();
  return std::move(end);
}

}  // namespace tram::detail
