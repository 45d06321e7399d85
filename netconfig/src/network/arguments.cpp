// How Links, Mesh and Resident travel as the arguments of placed processes.
#include <fmt/format.h>

#include "network/arguments.hpp"
#include "network/session.hpp"
#include "support/refuse.hpp"

namespace tram {
namespace detail {
namespace {

std::shared_ptr<Session> running_session(const FamilyId& family) {
  auto session = family.session.lock();
  if (!session) refuse("this mesh belongs to no network, or to one that is gone");
  if (!session->plan()) refuse("a mesh was used before its network started");
  return session;
}

}  // namespace

void write_resident(Writer& writer, const std::shared_ptr<ResidentHandle>& handle, bool read_only) {
  writer.write<std::uint64_t>(handle ? NetworkBuilder::of(writer).claim_resident(handle, read_only) : 0);
}

std::shared_ptr<void> read_resident(Reader& reader, std::shared_ptr<void> (*make)()) {
  const auto number = reader.read<std::uint64_t>();
  if (number == 0) return nullptr;
  const Session& session = Session::of(reader);
  std::shared_ptr<void>& value = session.host().resident(number, session.site().processor);
  if (!value) value = make();
  return value;
}

void throw_no_resident_value() {
  refuse("a resident value can be reached only by a process that was placed with its handle");
}

void write_links(Writer& writer, const FamilyId& family) {
  NetworkBuilder::of(writer).claim_links(family);
  writer.write(family.number);
}

Ports find_ports(Reader& reader, std::uint16_t family, Domain*& owner) {
  Session& session = Session::of(reader);
  const Ports ports = session.find_ports(family);
  owner = &session.domain();
  owner->retain();
  return ports;
}

void release_ports(Domain& owner) noexcept {
  const InRuntime in_runtime;
  owner.release();
}

void open_port(Reader& reader, std::uint16_t family, int port, End& out, End& in) {
  Session& session = Session::of(reader);
  session.wiring().open_port(family, session.site(), port, out, in);
}

void add_to_balance(const Mesh& mesh, std::uint64_t amount) { running_session(mesh.family_)->add_to_balance(amount); }

std::shared_ptr<const Hosting> hosting(const Mesh& mesh, const std::vector<int>& addresses) {
  const auto session = running_session(mesh.family_);
  Hosting found;
  std::unordered_map<int, int> numbers;
  for (const int address : addresses) {
    const int node = session->host().node_of(session->plan()->worker_of(address));
    const auto [entry, is_new] = numbers.emplace(node, found.members.size());
    if (is_new) found.members.emplace_back();
    found.members[entry->second].push_back(static_cast<int>(found.node_of.size()));
    found.node_of.push_back(entry->second);
  }
  return std::make_shared<const Hosting>(std::move(found));
}

std::shared_ptr<const Hosting> hosting(const Mesh& mesh, int first, int stride, int size) {
  Plan::Hostings& hostings = *running_session(mesh.family_)->plan()->hostings;
  const std::lock_guard lock(hostings.mutex);
  std::shared_ptr<const Hosting>& found = hostings.known[{first, stride, size}];
  if (found) return found;
  std::vector<int> addresses(size);
  for (int rank = 0; rank < size; ++rank) addresses[rank] = first + rank * stride;
  return found = hosting(mesh, addresses);
}

void throw_no_port(int port) { refuse(fmt::format("there is no neighbour at port {}", port)); }

void throw_links_placed() { refuse("only the driver can share links"); }

void throw_end_taken(const std::string& channel, Side side) {
  refuse(fmt::format("the {} end of channel \"{}\" was taken already; use share() to make several",
                     side == sending ? "writing" : "reading", channel));
}

}  // namespace detail

int Mesh::address() const { return address_ >= 0 ? address_ : driver(); }

int Mesh::driver() const { return detail::running_session(family_)->plan()->driver_address(); }

detail::End& Mesh::open(const detail::ChannelKey& key, detail::Side side, MakeEnd make_end) const {
  const detail::InRuntime in_runtime;
  const auto session = detail::running_session(family_);
  const int last = session->plan()->driver_address();
  if (const auto peer = static_cast<int>(key.to); peer < 0 || peer > last) {
    detail::refuse(fmt::format("a mesh with the addresses 0 to {} has no address {}", last, peer));
  }
  const int own = address_ >= 0 ? address_ : last;
  ends_ = &session->wiring().mesh_ends(own);
  detail::End* const known = (*ends_)[side].find(key);
  return known ? *known : session->wiring().open_mesh_end(own, key, side, make_end);
}

void Serializer<Mesh>::write(Writer& writer, const Mesh& mesh) {
  if (mesh.family_.number != 0) detail::NetworkBuilder::of(writer).check_own(mesh.family_);
  writer.write(mesh.family_.number);
}

Mesh Serializer<Mesh>::read(Reader& reader) {
  detail::Session& session = detail::Session::of(reader);
  Mesh mesh;
  mesh.family_.number = reader.read<std::uint16_t>();
  if (mesh.family_.number != 0) mesh.family_.session = session.weak_from_this();
  mesh.address_ = session.site().address;
  return mesh;
}

}  // namespace tram
